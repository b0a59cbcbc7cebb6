"""Guess which columns hold the start, the end and the date."""

import re
from collections.abc import Sequence

import polars as pl

from fleet_readiness.pipelines.init.columns import MOST, LogColumn, named_for, surest
from fleet_readiness.pipelines.init.durations import is_duration_name
from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.words import rank, suggests
from fleet_readiness.pipelines.queries import identifier

_DATES = (
    r"\d{4}-\d\d-\d\d",
    r"\d\d?[./-]\d\d?[./-]\d{2,4}",
    r"\d\d?\.? [^\W\d]+\.? \d{4}",
    r"[^\W\d]+ \d\d?, \d{4}",
    r"20\d{6}",
)


def propose_times(proposal: Proposal) -> None:
    """A bare date with no end is taken as `start`; the shape may yet make it the `date`."""
    times = [c for c in _with_parts(proposal.unused) if c.times is not None and not _is_length(c)]
    times = [c for c in times if not suggests("bookkeeping", c.name)] or times
    times = [c for c in times if c.filled > 0.5 or suggests("end", c.name)]
    dates = [column for column in times if column.is_date]
    clocks = [column for column in times if column.is_of_day]
    moments = [column for column in times if not (column.is_date or column.is_of_day)]
    if clocks and not moments:
        _propose_clocks(proposal, clocks, dates)
    elif moments[1:] or not named_for("end", moments + dates):
        _propose_span(proposal, moments or dates)
    else:
        _propose_span(proposal, moments + dates)


def _is_length(column: LogColumn) -> bool:
    """01:30 may be either."""
    is_named = suggests("duration", column.name) or "total" in column.name.lower()
    is_moment = rank("start", column.name) == 0 or rank("end", column.name) == 0
    return column.is_of_day and is_named and not is_moment


def _with_parts(columns: list[LogColumn]) -> list[LogColumn]:
    """With one more, if there are no dates but their parts have columns of their own."""
    if any(column.times is not None and not column.is_of_day for column in columns):
        return columns

    def within(column: LogColumn, least: int, most: int) -> bool:
        numbers = column.text.drop_nulls().cast(pl.Int64, strict=False)
        return column.filled > MOST and bool(
            numbers.is_between(least, most).all(ignore_nulls=False)
        )

    for year, month, day in zip(columns, columns[1:], columns[2:], strict=False):
        for own in ((year, month, day), (day, month, year)):
            if within(own[0], 1950, 2099) and within(own[1], 1, 12) and within(own[2], 1, 31):
                hours, minutes = named_for("hour", columns)[:1], named_for("minute", columns)[:1]
                return [_from_parts(own, hours + minutes if hours else []), *columns]
    for year, month in zip(named_for("year", columns), named_for("month", columns), strict=False):
        sql = f"{identifier(year.name)} || ' ' || {identifier(month.name)} || ' 1'"
        both = joined_columns([year, month])
        return [LogColumn("month", both.cells + " 1", {"sql": sql}, both.parts), *columns]
    return columns


def _from_parts(date: Sequence[LogColumn], clock: Sequence[LogColumn]) -> LogColumn:
    joined = joined_columns(date)
    if not clock:
        return joined
    sql = " || ' ' || ".join(identifier(column.name) for column in [*date, clock[0]])
    sql += f" || ':' || lpad({identifier(clock[1].name)}, 2, '0')" if clock[1:] else " || ':00'"
    minutes = clock[1].cells.str.zfill(2) if clock[1:] else "00"
    cells = joined.cells + " " + clock[0].cells + ":" + minutes
    return LogColumn("time", cells, {"sql": sql}, (*joined.parts, *(c.name for c in clock)))


def joined_columns(columns: Sequence[LogColumn], separator: str = " ") -> LogColumn:
    parts = tuple(name for column in columns for name in column.parts)
    cells = pl.select(pl.concat_str((c.cells for c in columns), separator=separator)).to_series()
    return LogColumn(" + ".join(parts), cells, list(parts), parts)


def _propose_span(proposal: Proposal, times: list[LogColumn]) -> None:
    if not times:
        return
    ends = [c for c in surest("end", times) if rank("start", c.name) != 0]
    others = [column for column in times if not suggests("end", column.name)]
    others = others or [column for column in times if column not in ends] or times
    start, *rivals = surest("start", others) or others
    ends = [column for column in ends if column is not start]
    has_duration = any(c.lengths is not None and is_duration_name(c.name) for c in proposal.unused)
    if not ends and not (start.is_date and has_duration):
        ends = [
            c
            for c in times
            if c is not start and c.is_date == start.is_date and _comes_after(c, start)
        ]
        rivals = [column for column in rivals if column not in ends]
    elif ends and _comes_after(start, ends[0]):  # As where a "stop" is followed by a "start".
        start, ends, rivals = ends[0], [start], []
    proposal.choose(
        "start",
        [start, *(c for c in rivals if not c.wall.equals(start.wall))],
        "When does a row begin?",
    )
    if ends:
        proposal.choose("end", ends, "When does a row end?")
        if not suggests("end", ends[0].name):
            proposal.guesses["end"] = "its times come after the start"


def _comes_after(later: LogColumn, earlier: LogColumn) -> bool:
    steps = (later.wall - earlier.wall).drop_nulls()
    return (steps >= 0).sum() > MOST * steps.len() and bool((steps > 0).any())


def _propose_clocks(proposal: Proposal, clocks: list[LogColumn], dates: list[LogColumn]) -> None:
    """Times of day, whose dates stand in other columns or outside the table."""
    end = next(iter(named_for("end", clocks)), None)
    others = [column for column in clocks if column is not end] or clocks
    start = (named_for("start", others) or others)[0]
    if end is start or not (end or len(others) != 2):
        end = next((column for column in others if column is not start), None)
    proposal.take("start", start)
    if end:
        proposal.take("end", end)
    if not dates:
        propose_date_outside(proposal)
        return
    last = next(
        iter(named_for("end", dates)),
        dates[1] if len(dates) == 2 and _comes_after(dates[1], dates[0]) else None,
    )
    firsts = [column for column in dates if column is not last] or dates
    date = (named_for("start", firsts) or firsts)[0]
    whole = joined_columns([date, start])
    if end and last and last is not date:
        proposal.take("start", whole)
        proposal.take("end", joined_columns([last, end]))
    elif whole.times is not None and _keeps_to_dates(proposal, date, start, end):
        as_sheet = f'date = "{date.name}" and start = "{start.name}"'
        proposal.take("start", whole, f"each row has its own date; else write {as_sheet}")
    else:
        proposal.take("date", date, "times roll over at midnight, in the order of the rows")


def _keeps_to_dates(
    proposal: Proposal, date: LogColumn, start: LogColumn, end: LogColumn | None
) -> bool:
    """False if times go on past midnight under one date, as on a sheet."""
    machine = next((column.cells for column in named_for("machine", proposal.columns)), pl.lit(""))
    rows = pl.DataFrame({"date": date.wall, "time": start.wall}).with_columns(machine=machine)
    if end:
        follows = pl.col("time") == pl.col("end").shift()
        touching = (
            rows.with_columns(end=end.wall).select(follows.over("machine", "date")).to_series()
        )
        if touching.sum() < touching.count() / 2:  # A sheet's rows follow on from each other.
            return True
    steps = rows.select(pl.col("date", "time").diff().sign().over("machine"))
    of_dates = set(steps["date"].drop_nulls()) - {0}
    of_times = set(steps.filter(date=0)["time"].drop_nulls()) - {0}
    # Rows in no order of date are no sheets. Without other dates, a fall may be midnight.
    return len(of_dates) == 2 or of_times <= (of_dates or {1})


def propose_date_outside(proposal: Proposal) -> None:
    group = proposal.group
    labelled = re.search(r"\b(?:date|day|datum|fecha|data)\b:?", group.texts[0], re.IGNORECASE)
    label = labelled[0] if labelled else "Date"
    places = [
        (
            "from_text",
            rf"{label}[\s,;]*({{}})",
            group.texts,
            "the date that stands outside the table",
        ),
        ("from_path", "({})[^/]*$", group.names, "the date in the file's name"),
        ("from_text", "({})", group.texts, "the first date outside the table"),
    ]
    for form, frame, samples, reason in places:
        for pattern in map(frame.format, _DATES):
            if all(re.search(pattern, sample) for sample in samples):
                proposal.guess("date", {form: pattern}, reason)
                return
    proposal.ask(
        "date",
        "Where does the rows' date stand? Name it, as date = { from_text = 'Date: (.+)' }.",
        {},
    )
