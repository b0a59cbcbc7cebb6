"""One name for each cause, however it was typed. The whole fleet must agree on it."""

from collections.abc import Iterator

import polars as pl
from pydantic import Field, field_validator

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.ingest.tables import EventColumns
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.sources import Name
from fleet_readiness.pipelines.settings.states import State
from fleet_readiness.transforms import causes
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.problems.kinds import Problem
from fleet_readiness.transforms.states import Classing
from fleet_readiness.transforms.timeline.source_rules import SourceRules


class CauseSettings(Settings):
    cause_aliases: dict[Name, tuple[State, ...]] = Field(default_factory=dict)

    @field_validator("cause_aliases")
    @classmethod
    def _one_meaning_each(cls, aliases: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        meanings: dict[str, str] = {}
        for name, spellings in aliases.items():
            for spelling in spellings:
                if (other := meanings.setdefault(causes.cause_key(spelling), name)) != name:
                    raise ValueError(f"{spelling!r} means {other!r} and {name!r}. Keep one.")
        return aliases


CAUSE_NAMES = Table(
    "cause_names",
    "The published name of each spelling of a stop's cause or subcause.",
    col.text("field", "cause or subcause."),
    col.text("spelling", "As a log, a correction or [states] has it."),
    col.text("name", "As the tables have it."),
    col.text("unaliased", "As the tables would have it without [cause_aliases]."),
    col.flag("is_logged", "Whether it is not only a correction's."),
    order=("field", "spelling"),
    published=False,
)

CAUSE_PROBLEMS = problems_of("cause")


@stage(CAUSE_NAMES, CAUSE_PROBLEMS, per="fleet")
def cause_names(
    raw_events: pl.LazyFrame,
    correction_spans: pl.LazyFrame,
    *,
    classing: Classing,
    source_rules: tuple[SourceRules, ...],
    event_columns: EventColumns,
    cause_aliases: dict[str, tuple[str, ...]],
) -> tuple[pl.DataFrame, pl.DataFrame]:
    corrections = correction_spans.select("state", *causes.FIELDS).unique().collect()
    rows: list[tuple[str, str, str, str, bool]] = []
    findings: list[Problem] = []
    for field in causes.FIELDS:
        logged, corrected = set[str](), set(corrections[field].drop_nulls())
        if field in event_columns.details:
            logged = _of_stops(event_columns.own(raw_events), field, classing)
        typed = set(logged)  # A slip in a correction is told with its row, by that analysis.
        if field == "cause":
            logged |= classing.stop_states & {*_states_as_causes(source_rules, classing)}
            corrected |= classing.stop_states & {*corrections["state"]}
        names = causes.published_names(logged | corrected, cause_aliases)
        plain = causes.published_names(names, {})
        rows += [(field, each, names[each], plain[each], each in logged) for each in names]
        own = sorted({names[spelling] for spelling in typed if spelling in names})
        findings += causes.doubtful_names(field, own, cause_aliases)
    return pl.DataFrame(rows, CAUSE_NAMES.schema, orient="row"), problem_rows(findings)


def _of_stops(events: pl.LazyFrame, field: str, classing: Classing) -> set[str]:
    pairs = events.select("label", field).drop_nulls().unique().collect(engine="streaming")
    states = classing.stop_states
    labels = [label for label in pairs["label"].unique() if classing.state_of(label) in states]
    return set(
        pairs.filter(pl.col("label").is_in(pl.Series(labels, dtype=pl.String).implode()))[field]
    )


def _states_as_causes(sources: tuple[SourceRules, ...], classing: Classing) -> Iterator[str | None]:
    for source in sources:
        yield from [classing.state_of(source.gaps)] if source.has_cause else classing.classes
