"""Which machines have each part, and which stops end its lives."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.pipelines.analyses.parts.settings import Part
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.transforms.causes import FIELDS, MANY_CAUSES, has_reason
from fleet_readiness.transforms.problems.findings import problem_rows, some_of
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.selection import Selector
from fleet_readiness.transforms.states import IS_FAILED
from fleet_readiness.transforms.timeline.source_rules import SourceRules

PART = col.text("part", "The part's name in [[parts]], or else the cause that stands for it.")
CLOCK = col.text("clock", "ready or calendar: the hours in which it ages.")

# Machines and parts are listed apart, since the fleet's pairs of them may not fit in memory.
_GROUP = col.text("group", "The machines that have the same parts: a source, or a glob.")

PART_MACHINES = Table(
    "part_machines",
    "One row for each machine and group of machines with parts that it belongs to.",
    col.MACHINE,
    _GROUP,
    order=("machine", "group"),
    published=False,
)

GROUP_PARTS = Table(
    "group_parts",
    "One row for each of those groups and part that its machines have.",
    _GROUP,
    PART,
    CLOCK,
    col.flag("original", "Whether it was not renewed before the window."),
    order=("group", "part"),
    published=False,
)

PART_CAUSES = Table(
    "part_causes",
    "One row for each part and kind of stop that ends a life of it.",
    PART,
    col.flag("is_failed", "Whether the stop is failed."),
    *col.CAUSES,
    col.flag("is_failure", "Whether it is the part's failure, and not its renewal."),
    order=("part", "is_failed", "cause", "subcause"),
    published=False,
)

PART_PROBLEMS = problems_of("part")
_KIND = ("is_failed", *FIELDS)


@stage(PART_MACHINES, GROUP_PARTS, PART_CAUSES, PART_PROBLEMS, per="fleet", switch="has_parts")
def part_machines(
    stop_rows: pl.LazyFrame,
    machine_windows: pl.LazyFrame,
    machine_attributes: pl.LazyFrame,
    unordered_time: pl.LazyFrame,
    *,
    parts: tuple[Part, ...],
    source_rules: tuple[SourceRules, ...],
) -> tuple[pl.DataFrame, ...]:
    happened = stop_rows.filter(is_corrected=False)
    stops = happened.select("machine", *FIELDS, is_failed=IS_FAILED).unique().collect()
    if parts:
        selector = Selector(machine_attributes.collect())
        members = _members(parts, selector)
        group_parts, causes, findings = _of_settings(parts, stops, selector)
    else:
        sources = [source.name for source in source_rules if source.has_cause]
        windows = machine_windows.filter(pl.col("source").is_in(sources))
        members = windows.select("machine", group="source").collect()
        group_parts, causes, findings = _of_causes(stops, members)

    totals = unordered_time.filter(basis="totals").select("machine").unique().collect()
    if parts and len(names := totals.join(members, on="machine", how="semi")["machine"].sort()):
        message = f"Totals do not say when a part failed, so {some_of(names)} have no lives."
        findings.append(Problem(Kind.UNTOLD_LIVES, message))
    members = members.join(totals, on="machine", how="anti")
    return members, group_parts, causes, problem_rows(findings)


def _members(parts: tuple[Part, ...], selector: Selector) -> pl.DataFrame:
    groups = {wanted for part in parts for wanted in part.machines}
    rows = [(machine, group) for group in groups for machine in selector.machines(group)]
    return pl.DataFrame(rows, PART_MACHINES.schema, orient="row")


def _of_settings(
    parts: tuple[Part, ...], stops: pl.DataFrame, selector: Selector
) -> tuple[pl.DataFrame, pl.DataFrame, list[Problem]]:
    rows, causes, findings = [], [], []
    for part in parts:
        machines = {name for wanted in part.machines for name in selector.machines(wanted)}
        rows += [(group, part.name, part.clock, part.original) for group in part.machines]
        kinds = stops.filter(pl.col("machine").is_in(list(machines))).select(_KIND).unique()
        fails = pl.col("is_failed") & has_reason(kinds, part.failed_by, FIELDS)
        own = kinds.filter(fails | has_reason(kinds, part.renewed_by, FIELDS))
        causes.append(own.with_columns(part=pl.lit(part.name), is_failure=fails))
        findings += [
            Problem(Kind.UNMATCHED_PART, text) for text in _unmatched(part, selector, kinds)
        ]
    return pl.DataFrame(rows, GROUP_PARTS.schema, orient="row"), pl.concat(causes), findings


def _unmatched(part: Part, selector: Selector, kinds: pl.DataFrame) -> Iterator[str]:
    for wanted in part.machines:
        if not selector.machines(wanted):
            yield (
                f"The part {part.name!r} is on {wanted!r}, which names no machine. "
                f"{suggestion(wanted, selector.choices(wanted))}"
            )
    for key, globs, stops, own in (
        ("failed_by", part.failed_by, "failed stop", kinds.filter("is_failed")),
        ("renewed_by", part.renewed_by, "stop", kinds),
    ):
        known = {name for field in FIELDS for name in own[field].drop_nulls()}
        for glob in globs:
            if own.filter(has_reason(own, [glob], FIELDS)).is_empty():
                yield (
                    f"The part {part.name!r} is {key} {glob!r}, which is the cause or subcause of "
                    f"no {stops} of its machines. {suggestion(glob, known) if known else ''}"
                ).strip()


def _of_causes(
    stops: pl.DataFrame, members: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, list[Problem]]:
    """Each cause of failures is a part of all machines of the sources that have it."""
    failed = stops.filter("is_failed").drop_nulls("cause").join(members, on="machine")
    failed, findings = failed.with_columns(part="cause", is_failure=True), []
    if (count := failed["part"].n_unique()) > MANY_CAUSES:
        message = f"{count:,} causes are too many to stand for parts. Name the parts in [[parts]]."
        failed, findings = failed.clear(), [Problem(Kind.UNTOLD_LIVES, message)]
    group_parts = failed["group", "part"].unique()
    group_parts = group_parts.with_columns(clock=pl.lit("ready"), original=False)
    return group_parts, failed.select(PART_CAUSES.schema.names()).unique(), findings
