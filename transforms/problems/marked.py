"""The table marked_rows as problems: one for each kind and file."""

import polars as pl

from fleet_readiness.transforms.problems.hours import weighed

_MESSAGES = {
    "no_length": "this failed row of {machine!r} ends when it starts, so it is dropped. If it is a "
    'failure of unknown length, empty its end and set open_rows = "instant".',
    "never_cleared": "this alarm of {machine!r} is never cleared, so it lasts to the end of the "
    "log. If it is not still on, add the row that clears it, or set max_silence_seconds.",
    "never_raised": "this row clears an alarm of {machine!r} that is not raised, so any time "
    "before it counts as no stop. Add the row that raises it, or check track.",
    "totals_exceed_span": "the totals of {machine!r} for this span add up to more time than it "
    "has, so all are shrunk to fit. Check them, duration_unit and any calendar; leave a sum of "
    "other columns out of unpivot.",
    "overruled_row": "this stop of {machine!r} loses its hours to another source, which says that "
    "the machine had failed. If they are one event, correct the source that is wrong.",
    "uncounted_failure": "this failure of {machine!r} lies in no counted time, so it is among the "
    "stops but not in failures or MTBF. If the machine ran between its rows, set gaps to a ready "
    "state.",
}


def marked_problems(marked_rows: pl.DataFrame, machines: pl.DataFrame) -> pl.DataFrame:
    """`machines` is what `machine_hours` gives."""
    by_file = weighed(marked_rows, machines, "kind", "file").sort("kind", "file")
    messages = [
        _MESSAGES[kind].format(machine=machine) + _extent(rows, hours)
        for kind, machine, rows, hours in by_file["kind", "first_machine", "rows", "hours"].rows()
    ]
    return by_file.with_columns(
        pl.col("hours").replace(0, None), message=pl.Series(messages, dtype=pl.String)
    )


def _extent(rows: int, hours: float) -> str:
    touched = f", which touch {hours:,.1f} hours" if hours else ""
    return f" Such rows in this file: {rows:,}{touched}."
