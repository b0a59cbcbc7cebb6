"""What users should know of how their logs became figures, as rows of `problems`."""

from collections.abc import Iterable, Sequence

import polars as pl

from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.source_rules import SourceRules

Finding = tuple[str, str]
# File, row, kind and message.
ProblemRow = tuple[str | None, int | None, str, str]
# The same two, followed by the machine on whose page they stand.
MachineFinding = tuple[str, str, str]
MachineRow = tuple[str | None, int | None, str, str, str]

_ROW = {"file": pl.String, "row": pl.Int64} | dict.fromkeys(
    ("kind", "message", "machine"), pl.String
)


def as_problems(findings: Iterable[Finding | MachineFinding]) -> pl.DataFrame:
    """Findings are (kind, message), and concern no one file."""
    return problem_rows((None, None, *finding) for finding in findings)


def problem_rows(rows: Iterable[tuple]) -> pl.DataFrame:
    return pl.DataFrame([(*row, None)[: len(_ROW)] for row in rows], _ROW, orient="row")


def located(file: str | None, row: int | None, message: str) -> str:
    """A row of `problems` as a line of text."""
    place = f"{file}, row {row}" if row else file
    return f"{place}: {message}" if file else message


def some_of(names: Sequence[str] | pl.Series, most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(repr(name) for name in names[:most]) + more


def uncounted_machines(machines: pl.DataFrame, readiness: pl.DataFrame) -> Iterable[MachineFinding]:
    missing = machines.join(readiness, on="machine", how="anti")
    for machine, source in missing["machine", "source"].iter_rows():
        if source is None:
            yield (
                "no_source",
                f"{machine!r} is in the machine list but in no source that could be read, so it "
                "has no readiness. Check its spelling. If there are several sources, name its own "
                "in a column 'source' of the machine list.",
                machine,
            )
        else:
            yield (
                "no_counted_time",
                f"{machine!r} has no time that is ready, stopped or failed, so it has no "
                "readiness. Check its rows and their labels, and the source's since and until.",
                machine,
            )


def untold(readiness: pl.LazyFrame) -> Iterable[Finding]:
    """Why figures are null where a shape of log cannot tell them."""
    lacking = readiness.filter(pl.col("failures").is_null()).select("machine").unique().collect()
    if lacking.height:
        yield (
            "uncounted_totals",
            f"The totals of {some_of(lacking['machine'].sort())} give failed hours but no count, "
            f"so their failures, MTBF and MTTR are not known. If a column counts them, name it in "
            f"failures.",
        )


def lost_machines(problems: pl.DataFrame, logged: pl.Series) -> pl.DataFrame:
    """Those that have rejected rows, and no others."""
    rejected = problems.filter(~pl.col("machine").is_in(logged.implode()), kind="rejected_row")
    message = pl.format(
        "all rows of '{}' are rejected, this one first, so its figures lack them or it has none. "
        "The problems of the kind rejected_row say why.",
        "machine",
    )
    firsts = rejected.unique("machine", keep="first", maintain_order=True)
    return firsts.with_columns(kind=pl.lit("lost_machine"), message=message)


def unmatched_register(logged: pl.Series, registered: pl.Series) -> Iterable[MachineFinding]:
    unlisted, unseen = sorted({*logged} - {*registered}), sorted({*registered} - {*logged})
    for machine in unseen if unlisted else ():
        yield (
            "unmatched_register",
            f"{machine!r} is in the machine list but has no rows, while the logs have "
            f"{some_of(unlisted)}, which the list lacks. If it is one of those, it now counts "
            "twice. Spell it in the list as the logs do.",
            machine,
        )


def clashing_gaps(
    windows: pl.DataFrame, sources: Sequence[SourceRules]
) -> Iterable[MachineFinding]:
    filling = windows.filter(pl.col("source").is_in([s.name for s in sources if s.assumes_state]))
    excluding = windows.filter(
        pl.col("source").is_in([s.name for s in sources if s.gaps == "excluded"])
    )
    both = filling.join(excluding, on="machine").filter(
        pl.col("window_start") < pl.col("window_end_right"),
        pl.col("window_start_right") < pl.col("window_end"),
    )
    for machine in both["machine"].unique():
        yield (
            "clashing_gaps",
            f"One source fills the gaps of {machine!r} with a state, and another excludes "
            'them, which wins. To count that time, give the second gaps = "unknown".',
            machine,
        )


def similar_names(machines: pl.DataFrame) -> Iterable[MachineFinding]:
    plain = pl.col("machine").str.normalize("NFKC").str.to_lowercase()
    # Between digits, a mark tells 1-11 from 11-1.
    unmarked = plain.str.replace_all(r"(\pL)[-_.]+|[.,;]+$", "$1")
    alike = unmarked.str.replace_all(r"\s+", "")
    groups = machines.group_by(key=alike).agg(pl.col("machine").sort())
    for names in groups.filter(pl.col("machine").list.len() > 1)["machine"]:
        message = (
            f"{some_of(names)} count as different machines. If they are one, spell it alike in "
            'the logs, or set machine = { sql = "upper(…)" } in the source.'
        )
        yield from (("similar_names", message, name) for name in names)


def broken_histories(
    readiness: pl.DataFrame, censored: pl.DataFrame, sources: Sequence[SourceRules]
) -> Iterable[Finding]:
    """Machines whose history has no model, and many `censored` stays (a count by machine)."""
    if all(source.gaps != "unknown" for source in sources):
        return
    whole = readiness.filter(period="all") if "all" in readiness["period"] else readiness
    modelless = whole.group_by("machine").agg((pl.col("basis") == "observed").all()).filter("basis")
    # One stay is always cut off by the end of the log.
    often_cut = censored.filter(pl.col("stays") > 2)
    if broken := sorted(modelless.join(often_cut, on="machine")["machine"]):
        yield (
            "broken_history",
            f"Unknown time cuts so many stays of {some_of(broken)} that readiness is the observed "
            'share, with no interval. If the gaps are nights and weekends, set gaps = "excluded".',
        )


def idle_calendars(machines: pl.DataFrame, calendars: Sequence[ShiftCalendar]) -> Iterable[Finding]:
    left = machines["machine"].to_list()
    for number, calendar in enumerate(calendars, 1):
        others = [machine for machine in left if not calendar.covers(machine)]
        if len(others) == len(left):
            yield (
                "idle_calendar",
                f"calendars[{number}] holds for no machine. Check the spelling in its machines; "
                "of several calendars that name a machine, the first holds.",
            )
        left = others
