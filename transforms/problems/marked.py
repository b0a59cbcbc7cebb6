"""The table marked_rows as problems: one for each kind and file."""

import polars as pl

from fleet_readiness.transforms.problems.hours import weighed
from fleet_readiness.transforms.problems.kinds import Kind


def marked_problems(marked_rows: pl.DataFrame, machines: pl.DataFrame) -> pl.DataFrame:
    """`machines` is what `machine_hours` gives."""
    by_file = weighed(marked_rows, machines, "kind", "file").sort("kind", "file")
    facts = by_file["kind", "first_machine", "other", "rows", "hours", "machine"]
    messages = [
        Kind[kind.upper()].wording.format(machine=machine, other=other) + _extent(*extent)
        for kind, machine, other, *extent in facts.rows()
    ]
    return by_file.with_columns(
        pl.col("hours").replace(0, None), message=pl.Series(messages, dtype=pl.String)
    )


def _extent(rows: int, hours: float, machine: str | None) -> str:
    whose = " for this machine" if machine else ""
    time = f", concerning {hours:,.1f} hours" if hours else ""
    return f" The file has {rows:,} such row{'s' * (rows > 1)}{whose}{time}."
