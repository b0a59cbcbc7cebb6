import datetime as dt
import sys
from pathlib import Path
from typing import Any

import click

from fleet_readiness.dagster_project.cli import options
from fleet_readiness.dagster_project.cli.printing import as_json, as_table


def _hours(_ctx: Any, _option: Any, hours: float) -> float:
    if not 0.001 <= hours <= 1e6:
        raise click.BadParameter("give hours from 0.001 to 1,000,000.")
    return hours


@click.command("backtest")
@options.project
@options.out
@click.option(
    "--split",
    required=True,
    callback=options.time,
    metavar="TIME",
    help="Learn from the time before this. Without an offset, it is in the project's zone.",
)
@click.option(
    "--every-hours",
    default=24.0,
    show_default=True,
    callback=_hours,
    metavar="N",
    help="The time from one forecast to the next.",
)
@options.form
def command(
    project: Path, out: Path | None, split: dt.datetime, every_hours: float, form: str
) -> None:
    """Score the forecasts on the project's own history."""
    from fleet_readiness.pipelines.project import load_settings

    settings = load_settings(project, out)
    from fleet_readiness.dagster_project.cli.summary import unreadable_files
    from fleet_readiness.dagster_project.materialize import materialize
    from fleet_readiness.pipelines.backtest import backtest_project

    materialize(settings)
    result = backtest_project(settings, split, every_hours)
    if form == "json":
        scores = {name: table for name, table in vars(result).items() if name != "forecasts"}
        click.echo(as_json(scores))
    else:
        sections = (
            "Brier score of being ready, beside three baselines. Lower is better.",
            as_table(result.brier_scores),
            "Calibration over all horizons. share_ready should lie near mean_forecast.",
            as_table(result.calibration),
            "The chance of no failure, and its Brier score with and without the recent rate.",
            as_table(result.no_failure_scores),
            "How often the fleet's 95% range held the number of machines that were ready.",
            as_table(result.fleet_ranges),
            f"Published {result.forecasts.height:,} backtest_forecasts to {settings.output}",
        )
        click.echo("\n\n".join(sections))
    if unreadable_files(settings.output):
        click.echo("Files that cannot be read are left out. See the table problems.", err=True)
        sys.exit(1)
