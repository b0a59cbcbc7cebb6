"""Corrections for each machine, and what each has changed."""

from collections.abc import Iterator
from difflib import get_close_matches

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.transforms.causes import FIELDS, MANY_CAUSES, cause_key
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.selection import Selector
from fleet_readiness.transforms.spans import in_hours
from fleet_readiness.transforms.states import Classing, folded

_NUMBER = col.count("number", "The correction's place in its table, from 0.")
_CORRECTION = (
    *col.SPAN,
    col.text("state", "The state that it sets; null if it changes only causes."),
    col.text("cause", "The cause that it sets, as it spells it."),
    col.text("subcause", "The subcause that it sets."),
    col.text("file", "The table of corrections."),
    col.count("row", "Its row there."),
)
_LISTED = (
    col.text("machine", "The machine, glob or attribute that it names."),
    *_CORRECTION,
    col.text("by", "Who made it."),
    col.text("reason", "Why."),
    col.count("machines", "The machines that it names."),
)

CORRECTION_SPANS = Table(
    "correction_spans",
    "One row for each correction that can be applied, and machine that it names.",
    col.MACHINE,
    *_CORRECTION,
    _NUMBER,
    order=("machine", "number"),
    published=False,
)

LISTED_CORRECTIONS = Table(
    "listed_corrections",
    "The corrections as they were read.",
    *_LISTED,
    _NUMBER,
    col.text("fault", "Why it cannot be applied, if it cannot."),
    published=False,
)

CORRECTED_TIME, CORRECTED_CAUSES = (
    Table(
        f"corrected_{what}",
        f"The time whose {changed} each correction has changed, shard by shard.",
        _NUMBER,
        col.count("microseconds", "That time.", "microseconds"),
        order=("number",),
        published=False,
    )
    for what, changed in (("time", "state"), ("causes", "causes"))
)

CORRECTIONS = Table(
    "corrections",
    "One row for each correction, in their order: what it says, and what it has changed.",
    *_LISTED,
    col.hours("hours", "The time of those machines whose state or causes it has changed."),
)

CORRECTION_PROBLEMS = problems_of("correction")


@stage(CORRECTION_SPANS, LISTED_CORRECTIONS, per="fleet", switch="corrections", reads_files=True)
def correction_spans(
    machine_attributes: pl.LazyFrame, *, correction_rows: pl.DataFrame, classing: Classing
) -> tuple[pl.DataFrame, pl.DataFrame]:
    selector = Selector(machine_attributes.collect())
    named = {wanted: selector.machines(wanted) for wanted in correction_rows["machine"].unique()}
    words = {"excluded": "excluded", "unknown": "unknown"}
    labels = correction_rows["state"].drop_nulls().unique()
    states = {label: classing.state_of(label) or words.get(folded(label)) for label in labels}

    def fault(wanted: str, label: str | None) -> str | None:
        if not named[wanted]:
            return f"{wanted!r} names no machine. {suggestion(wanted, selector.choices(wanted))}"
        if label and not states[label]:
            known = [*classing.classes, *words]
            return f"{label!r} is in no class of [states]. {suggestion(label, known)}"
        return None

    wanted, given = correction_rows["machine"], correction_rows["state"]
    listed = correction_rows.with_columns(
        names=pl.Series([named[each] for each in wanted], dtype=pl.List(pl.String)),
        state=pl.Series([states.get(label) or label for label in given], dtype=pl.String),
        fault=pl.Series(map(fault, wanted, given), dtype=pl.String),
    )
    spans = (
        listed.filter(pl.col("fault").is_null())
        .with_columns(machine="names")
        .explode("machine", empty_as_null=False)
    )
    return spans, listed.with_columns(machines=pl.col("names").list.len())


@stage(CORRECTIONS, CORRECTION_PROBLEMS, per="fleet", switch="corrections")
def corrections(
    listed_corrections: pl.LazyFrame,
    corrected_time: pl.LazyFrame,
    corrected_causes: pl.LazyFrame,
    cause_names: pl.LazyFrame,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    effects = pl.concat([corrected_time, corrected_causes]).group_by("number").sum()
    rows = listed_corrections.join(effects, on="number", how="left").sort("number").collect()
    problems = [*_unapplied(rows), *_strange_causes(rows, cause_names.collect())]
    return (
        rows.with_columns(hours=in_hours(pl.col("microseconds").fill_null(0))),
        problem_rows(problems),
    )


def _unapplied(corrections: pl.DataFrame) -> Iterator[Problem]:
    idle = corrections.filter(pl.col("microseconds").is_null())
    for file, row, fault, state in idle["file", "row", "fault", "state"].iter_rows():
        if fault:
            yield Kind.UNMATCHED_CORRECTION.problem(file=file, row=row, fault=fault)
        else:
            why = "the logs say the same" if state else "no stop with other causes starts in it"
            yield Kind.IDLE_CORRECTION.problem(file=file, row=row, why=why)


def _strange_causes(corrections: pl.DataFrame, cause_names: pl.DataFrame) -> Iterator[Problem]:
    """A correction may bring a new cause. One that is nearly a known one is likelier a slip."""
    for field in FIELDS:
        own = cause_names.filter(field=field)
        names = dict(own["spelling", "name"].iter_rows())
        known = {cause_key(name): name for name in own.filter("is_logged")["name"].sort()}
        firsts = corrections.drop_nulls(field).unique(field, keep="first", maintain_order=True)
        for file, row, spelling in firsts["file", "row", field].iter_rows():
            key = cause_key(names.get(spelling, spelling))
            if key in known or len(known) > MANY_CAUSES:
                continue
            for near in get_close_matches(key, known, n=1, cutoff=0.75):
                yield Kind.NEW_CAUSE.problem(
                    file=file, row=row, field=field, spelling=spelling, near=known[near]
                )
