"""Guess which columns hold the start, the end, the duration and the date."""

import re

import polars as pl

from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.words import named_for
from fleet_readiness.transforms.parsing.durations import UNITS, parse_durations, unit_named_in
from fleet_readiness.transforms.parsing.spellings import DAY, parse_times, tidy

_ROWS = 2000
_MOST = 0.8
_DATES = (
    r"\d{4}-\d\d-\d\d",
    r"\d\d?[./-]\d\d?[./-]\d{2,4}",
    r"\d\d?\.? [^\W\d]+\.? \d{4}",
    r"[^\W\d]+ \d\d?, \d{4}",
    r"20\d{6}",
)


def propose_times(proposal: Proposal) -> None:
    cells = proposal.group.cells.head(_ROWS)
    texts = {column.name: tidy(column) for column in cells}
    lengths = {
        name: found for name, text in texts.items() if (found := _durations(text)) is not None
    }
    by_name = [n for n in named_for("duration", list(lengths)) if not _names_a_time(n)]
    times = {
        name: found
        for name, text in texts.items()
        if name not in by_name and (found := _times(name, text)) is not None
    }
    of_day = [
        name for name, time in times.items() if time["of_day"].sum() > time["wall"].count() / 2
    ]
    dates = [n for n in times if n not in of_day and (times[n]["wall"] % DAY).max() == 0]
    moments = [name for name in times if name not in dates]
    if not moments and (not by_name or len(dates) > 1 or named_for("start", dates)):
        moments = dates
    start, end = _start_and_end(proposal, moments, times)
    proposal.has_local_times = not start or times[start]["offset"].null_count() > cells.height / 2

    if start in of_day and end in of_day and len(dates) == 2:
        for key, date, time in (("start", dates[0], start), ("end", dates[1], end)):
            proposal.guess(key, [date, time], "a date and a time of day")
    elif start in of_day and (own := _calendar_date(cells, dates, str(start), times)):
        as_sheet = f'date = "{own}" and start = "{start}"'
        proposal.guess("start", [own, start], f"each row has its own date; else write {as_sheet}")
    elif start in of_day or (not start and by_name):
        _propose_date(proposal, dates)
    elif not start:
        proposal.ask("start", "name the column of the time at which a row begins", 'start = ""')

    others = {name: length for name, length in lengths.items() if name not in (start, end)}
    if start:
        begins = times[start]["wall"]
        spans = (times[end]["wall"] if end else begins.shift(-1)) - begins
        _propose_duration(proposal, others, by_name, spans % DAY if start in of_day else spans)
    else:
        _propose_duration(
            proposal, others, by_name, pl.Series([None] * cells.height, dtype=pl.Int64)
        )


def _names_a_time(name: str) -> bool:
    return bool(named_for("end", [name])) or "start" in name.lower()


def _times(name: str, texts: pl.Series) -> pl.DataFrame | None:
    """None unless most values are times. Plain numbers pass only under a name that says so."""
    found = parse_times(texts, "UTC")
    walls = found["swapped" if found["swapped"].count() > found["wall"].count() else "wall"]
    is_numbers = (
        texts.str.contains(r"^[\d.,]+$").sum() > texts.count() / 2 and not found["numeric"].any()
    )
    is_named = any(named_for(role, [name]) for role in ("start", "end", "date"))
    is_epoch = (texts.str.len_chars().min() or 0) >= 10 and found["offset"].count() > 0  # type: ignore[operator]
    if walls.count() <= _MOST * texts.count() or (is_numbers and not (is_named or is_epoch)):
        return None
    return found.with_columns(wall=walls)


def _durations(texts: pl.Series) -> pl.DataFrame | None:
    rows = texts.to_frame("text").with_columns(file=0, typed=False, point_is_usual=True)
    found = parse_durations(rows, None, None)
    read = found["number"].count() + found["microseconds"].count() + found["doubtful"].sum()
    return found if read > _MOST * texts.count() else None


def _start_and_end(
    proposal: Proposal, moments: list[str], times: dict[str, pl.DataFrame]
) -> tuple[str | None, str | None]:
    ends = named_for("end", moments)
    others = [name for name in moments if name not in ends] or moments
    starts = named_for("start", others)
    if not (start := next(iter(starts + others), None)):
        return None, None
    proposal.keys["start"] = start
    if not starts:
        proposal.guesses["start"] = "the first column of times"
    if end := next((name for name in ends if name != start), None):
        proposal.keys["end"] = end
        return start, end
    for name in (name for name in moments if name != start):
        is_later = times[name]["wall"] >= times[start]["wall"]
        if is_later.sum() > _MOST * is_later.count():
            proposal.guess("end", name, "its times come after the start")
            return start, name
    return start, None


def _propose_duration(
    proposal: Proposal, lengths: dict[str, pl.DataFrame], by_name: list[str], spans: pl.Series
) -> None:
    """`spans` run to each row's end, or to the next row, and so tell the column and its unit."""

    def fits(length: pl.Series) -> bool:
        is_close = ((length - spans).abs() <= 0.02 * spans).filter(spans > 0)
        return is_close.sum() > is_close.len() / 2

    for name in [*by_name, *lengths]:
        if name not in lengths:
            continue
        numbers = lengths[name]["number"]
        unit = next((unit for unit, size in UNITS.items() if fits(numbers * size)), None)
        matches = unit or fits(lengths[name]["microseconds"])
        if name in by_name and matches:
            proposal.keys["duration"] = name
        elif name in by_name or matches:
            proposal.guess("duration", name, "it matches the times" if matches else "by its name")
        else:
            continue
        if numbers.count() and unit_named_in(name) and unit in (None, unit_named_in(name)):
            proposal.keys["duration_unit"] = unit_named_in(name)
        elif unit:
            proposal.guess("duration_unit", unit, "it matches the times")
        elif numbers.count() and "end" in proposal.keys:
            del proposal.keys["duration"], proposal.guesses["duration"]
        elif numbers.count():
            advice = 'say whether the durations are "seconds", "minutes" or "hours"'
            proposal.ask("duration_unit", advice, 'duration_unit = ""')
        return


def _calendar_date(
    cells: pl.DataFrame, dates: list[str], start: str, times: dict[str, pl.DataFrame]
) -> str | None:
    """The column of dates, unless times go on past midnight under one date, as on a sheet."""
    if not dates:
        return None
    date = (named_for("date", dates) or dates)[0]
    joined = _times(date, tidy(cells[date] + " " + cells[start]))
    machine = next((cells[name] for name in named_for("machine", cells.columns)), pl.lit(""))
    rows = pl.DataFrame({"date": times[date]["wall"], "time": times[start]["wall"]})
    steps = rows.with_columns(machine=machine).select(
        pl.col("date", "time").diff().sign().over("machine")
    )
    of_dates = set(steps["date"].drop_nulls()) - {0}
    of_times = set(steps.filter(date=0)["time"].drop_nulls()) - {0}
    # Rows in no order of date are no sheets. Without other dates, a fall may be midnight.
    keeps_to_dates = len(of_dates) == 2 or of_times <= (of_dates or {1})
    return date if joined is not None and keeps_to_dates else None


def _propose_date(proposal: Proposal, columns: list[str]) -> None:
    if columns:
        date = (named_for("date", columns) or columns)[0]
        reason = "times roll over at midnight, in the order of the rows"
        if start := proposal.keys.get("start"):
            reason += f'; if rows are in no order, write start = ["{date}", "{start}"] instead'
        proposal.guess("date", date, reason if start else "the durations are laid end to end")
        return
    group = proposal.group
    labelled = re.search(r"\b(?:date|day|datum)\b:?", group.texts[0], re.IGNORECASE)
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
        "date", "say where each sheet's date stands", "date = { from_text = 'Date: (.+)' }"
    )
