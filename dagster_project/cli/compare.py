import datetime as dt
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fleet_readiness.dagster_project.cli import options, progress
from fleet_readiness.dagster_project.cli.printing import as_json, as_table, printable

if TYPE_CHECKING:
    import polars as pl


@click.command("compare")
@options.project
@options.out
@click.option(
    "--at",
    callback=options.time,
    metavar="TIME",
    help="Compare after this with before. Without an offset, it is in the project's zone.",
)
@click.option(
    "--days",
    type=click.IntRange(1, 36_500),
    metavar="N",
    help="So many days on each side of --at. Default: all.",
)
@click.option("--by", metavar="ATTRIBUTE", help="Compare each of its groups with all the others.")
@click.option(
    "--machines", multiple=True, metavar="M", help="A name, a glob or site=North. May be repeated."
)
@click.option("--cause", metavar="GLOB", help="Count only failures of this cause or subcause.")
@options.form
def command(
    project: Path, out: str | None, at: dt.datetime | None, by: str | None, form: str, **rest: Any
) -> None:
    """Did the fix work? Which site fails more often?"""
    if (at is None) == (by is None):
        raise click.UsageError("Give either --at TIME or --by ATTRIBUTE.")
    if rest["days"] and at is None:
        raise click.UsageError("--days goes with --at.")
    from fleet_readiness.pipelines.project import load_settings

    settings = load_settings(project, out)
    from fleet_readiness.dagster_project.cli.status import unreadable_files
    from fleet_readiness.dagster_project.cli.summary import doubts
    from fleet_readiness.dagster_project.materialize import materialize
    from fleet_readiness.pipelines.compare import Question, compare

    with progress.shown():
        materialize(settings)
    table, notes = compare(settings, Question(at=at, by=by, **rest))
    for note in [*doubts(settings.output), *(printable(f"Note: {note}") for note in notes)]:
        click.echo(note, err=True)
    if form == "json":
        click.echo(as_json(table))
    else:
        verdict = _of_groups(table) if at is None else _of_sides(table)
        click.echo(f"{as_table(table)}\n\n{printable(verdict)}")
    if unreadable_files(settings.output):
        sys.exit(1)


def _of_sides(table: "pl.DataFrame") -> str:
    after = table.row(1, named=True)
    if after["rate_ratio_low"] is None:
        return "There are too few failures, or too few ready hours, to compare."
    if way := _way(after):
        return f"Failures come {way} often than before: {_ratio(after)}."
    return f"No change is shown, as the difference may be chance: {_ratio(after)}."


def _of_groups(table: "pl.DataFrame") -> str:
    rows = table.drop_nulls("rate_ratio_low").sort("rate_ratio_low", descending=True).to_dicts()
    if not rows:
        return "There are too few groups, failures or ready hours to compare."
    if not (unlike := [row for row in rows if _way(row)]):
        return "No group's rate of failures differs from the others' by more than chance."
    row = unlike[0]
    name = row["group"] or "The group with no value"
    return f"{name} fails {_way(row)} often than the others: {_ratio(row)}."


def _way(row: dict[str, Any]) -> str | None:
    if row["rate_ratio_low"] > 1:
        return "more"
    return "less" if (row["rate_ratio_high"] or 1) < 1 else None


def _ratio(row: dict[str, Any]) -> str:
    ratio, low, high = (row[f"rate_ratio{side}"] for side in ("", "_low", "_high"))
    if high is None:
        return f"at least {low:.2f} times the rate, with 95% confidence"
    return f"{ratio:.2f} times the rate (95% interval {low:.2f} to {high:.2f})"
