import datetime as dt
from pathlib import Path
from typing import Any

import click

from fleet_readiness.dagster_project.cli import options


def _causes(_ctx: Any, _option: Any, given: str | None) -> tuple[str, ...]:
    if given and given.isdecimal():
        if int(given) > 1_000_000:
            raise click.BadParameter("give at most 1,000,000.")
        return tuple(f"cause-{n:0{len(given)}}" for n in range(1, int(given) + 1))
    return tuple(filter(None, map(str.strip, (given or "").split(","))))


@click.command("simulate", context_settings={"show_default": True})
@click.argument("model", type=options.PATH)
@click.option("--out", type=options.PATH, required=True, help="The new project's folder.")
@click.option("--machines", type=click.IntRange(1, 1_000_000), default=3)
@click.option("--days", type=click.IntRange(1, 100_000), default=90)
@click.option("--start", type=click.DateTime(["%Y-%m-%d"]), default=dt.datetime(2025, 1, 1))
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option(
    "--sigma",
    type=click.FloatRange(0, 5, min_open=True),
    help="Make stays with a bare mean_minutes lognormal with this σ, not exponential.",
)
@click.option(
    "--spread",
    type=click.FloatRange(0, 2),
    default=0,
    help="How much machines differ: the σ of a lognormal factor on their not-ready stays.",
)
@click.option(
    "--causes",
    callback=_causes,
    metavar="N|A,B,…",
    help="Give each failure one of so many causes, or of these. The first is the commonest.",
)
@click.option(
    "--failure-cost",
    type=click.FloatRange(0, 1e9, min_open=True),
    help="Give each failure a cost of its own, with this mean.",
)
@click.option(
    "--file-per", type=click.Choice(["year", "month", "day", "machine-day"]), default="month"
)
def command(model: Path, out: Path, file_per: str, **fleet: Any) -> None:
    """Write synthetic logs from a state model.

    The folder gets logs/*.csv, with times in UTC, and a readiness.toml that reads them.
    """
    from fleet_readiness.pipelines.models.states.model import StateModel
    from fleet_readiness.pipelines.models.states.synthetic import SyntheticFleet, write_project

    rows = write_project(SyntheticFleet(StateModel.read(model), model.stem, **fleet), out, file_per)
    click.echo(f"Wrote {rows:,} synthetic rows to {out / 'logs'}. Next: readiness run {out}")
