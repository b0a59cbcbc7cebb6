"""What users should know of how their logs became figures, as rows of `problems`."""

from collections.abc import Iterable, Sequence

import polars as pl

from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.spans import sum_if_any
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.source_rules import SourceRules

_COLUMNS = dict.fromkeys(Problem._fields, pl.String) | {"row": pl.Int64, "hours": pl.Float64}


def problem_rows(problems: Iterable[Problem]) -> pl.DataFrame:
    return pl.DataFrame(list(problems), _COLUMNS, orient="row")


def located(file: str | None, row: int | None, message: str) -> str:
    """A row of `problems` as a line of text."""
    place = f"{file}, row {row}" if row else file
    return f"{place}: {message}" if file else message


def some_of(names: Sequence[str] | pl.Series, most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(repr(name) for name in names[:most]) + more


def uncounted_machines(machines: pl.DataFrame, readiness: pl.DataFrame) -> Iterable[Problem]:
    missing = machines.join(readiness, on="machine", how="anti")
    for machine, source in missing["machine", "source"].iter_rows():
        yield (Kind.NO_COUNTED_TIME if source else Kind.NO_SOURCE).problem(machine)


def untold(readiness: pl.LazyFrame) -> Iterable[Problem]:
    """Why figures are null where a shape of log cannot tell them."""
    lacking = readiness.filter(pl.col("failures").is_null()).select("machine").unique().collect()
    if lacking.height:
        yield Kind.UNCOUNTED_TOTALS.problem(names=some_of(lacking["machine"].sort()))


def lost_machines(problems: pl.DataFrame, logged: pl.Series) -> pl.DataFrame:
    """Those that have rejected rows, and no others."""
    rejected = problems.filter(~pl.col("machine").is_in(logged.implode()), kind=Kind.REJECTED_ROW)
    message = pl.format(Kind.LOST_MACHINE.wording, "machine")
    rejected = rejected.with_columns(sum_if_any(pl.col("hours")).over("machine").alias("hours"))
    firsts = rejected.unique("machine", keep="first", maintain_order=True)
    return firsts.with_columns(kind=pl.lit(Kind.LOST_MACHINE), message=message)


def unmatched_register(logged: pl.Series, registered: pl.Series) -> Iterable[Problem]:
    unlisted, unseen = sorted({*logged} - {*registered}), sorted({*registered} - {*logged})
    for machine in unseen if unlisted else ():
        yield Kind.UNMATCHED_REGISTER.problem(machine, names=some_of(unlisted))


def clashing_gaps(windows: pl.DataFrame, sources: Sequence[SourceRules]) -> Iterable[Problem]:
    filling = windows.filter(pl.col("source").is_in([s.name for s in sources if s.assumes_state]))
    excluding = windows.filter(
        pl.col("source").is_in([s.name for s in sources if s.gaps == "excluded"])
    )
    both = filling.join(excluding, on="machine").filter(
        pl.col("window_start") < pl.col("window_end_right"),
        pl.col("window_start_right") < pl.col("window_end"),
    )
    return map(Kind.CLASHING_GAPS.problem, both["machine"].unique())


def similar_names(machines: pl.DataFrame) -> Iterable[Problem]:
    plain = pl.col("machine").str.normalize("NFKC").str.to_lowercase()
    # Between digits, a mark tells 1-11 from 11-1.
    unmarked = plain.str.replace_all(r"(\pL)[-_.]+|[.,;]+$", "$1")
    alike = unmarked.str.replace_all(r"\s+", "")
    groups = machines.group_by(key=alike).agg(pl.col("machine").sort())
    for names in groups.filter(pl.col("machine").list.len() > 1)["machine"]:
        yield from (Kind.SIMILAR_NAMES.problem(name, names=some_of(names)) for name in names)


def broken_histories(
    readiness: pl.DataFrame, censored: pl.DataFrame, sources: Sequence[SourceRules]
) -> Iterable[Problem]:
    """Machines whose history has no model, and many `censored` stays (a count by machine)."""
    if all(source.gaps != "unknown" for source in sources):
        return
    whole = readiness.filter(period="all") if "all" in readiness["period"] else readiness
    modelless = whole.group_by("machine").agg((pl.col("basis") == "observed").all()).filter("basis")
    # One stay is always cut off by the end of the log.
    often_cut = censored.filter(pl.col("stays") > 2)
    if broken := sorted(modelless.join(often_cut, on="machine")["machine"]):
        yield Kind.BROKEN_HISTORY.problem(names=some_of(broken))


def idle_calendars(machines: pl.DataFrame, calendars: Sequence[ShiftCalendar]) -> Iterable[Problem]:
    left = machines["machine"].to_list()
    for number, calendar in enumerate(calendars, 1):
        others = [machine for machine in left if not calendar.covers(machine)]
        if len(others) == len(left):
            yield Kind.IDLE_CALENDAR.problem(number=number)
        left = others
