import datetime as dt
import sys
from pathlib import Path
from typing import Any

import click

from fleet_readiness.dagster_project.cli import options, progress
from fleet_readiness.dagster_project.cli.printing import as_json, as_table

_TITLES = {
    "brier_scores": "Brier score of being ready, beside three baselines. Lower is better.",
    "calibration": "Calibration over all horizons. share_ready should lie near mean_forecast.",
    "no_failure_scores": "The chance of no failure, and its Brier score beside the model's alone.",
    "fleet_ranges": "How often the fleet's 95% range held the number of machines that were ready.",
    "demand_scores": "How often stops_high was enough, and its loss, beside a Poisson law's.",
}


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
    project: Path, out: str | None, split: dt.datetime, every_hours: float, form: str
) -> None:
    """Score the forecasts on the project's own history."""
    from fleet_readiness.pipelines.project import load_settings

    settings = load_settings(project, out)
    from fleet_readiness.dagster_project.cli.status import unreadable_files
    from fleet_readiness.dagster_project.materialize import materialize
    from fleet_readiness.pipelines.backtest import backtest_project

    with progress.shown():
        materialize(settings)
    scores = backtest_project(settings, split, every_hours)
    forecasts = scores.pop("forecasts", None)
    if form == "json":
        click.echo(as_json(scores))
    else:
        sections = [
            f"{_TITLES[name]}\n\n{as_table(own)}" for name, own in scores.items() if len(own)
        ]
        if forecasts is not None:
            sections.append(
                f"Published {len(forecasts):,} backtest_forecasts to {settings.place('output')}"
            )
        click.echo("\n\n".join(sections))
    if unreadable_files(settings.output):
        click.echo("Files that cannot be read are left out. See the table problems.", err=True)
        sys.exit(1)
