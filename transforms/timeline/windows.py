"""Rule 1: the time that each source speaks of, and the machines that it speaks of."""

import polars as pl

from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.spans import MACHINE
from fleet_readiness.transforms.timeline.rules import Rules

_INSTANT = pl.Datetime("us", "UTC")
BOUNDS = {
    "source": pl.String(),
    "since": _INSTANT,
    "until": _INSTANT,
    "only_excludes": pl.Boolean(),
}
_FIRST, _LAST = pl.col("first_row_at"), pl.col("last_row_at")


def machine_windows(
    machine_rows: pl.DataFrame, bounds: pl.DataFrame, register: pl.DataFrame
) -> pl.DataFrame:
    """`machine_rows` has first_row_at and last_row_at by machine and source, `bounds` has since
    and until by source, and whether it `only_excludes`. A registered machine needs no rows to
    belong to a source.
    """
    seen = machine_rows.group_by("source").agg(_FIRST.min(), _LAST.max())
    windows = bounds.join(seen, on="source", how="left").with_columns(
        window_start=pl.coalesce("since", _FIRST), window_end=pl.coalesce("until", _LAST)
    )
    only_source = bounds["source"][0] if bounds.height == 1 else None
    registered = register.select(
        "machine", pl.col("source").fill_null(pl.lit(only_source, pl.String))
    )
    return _within_other_windows(
        pl.concat([machine_rows.select("machine", "source"), registered])
        .unique()
        .join(windows.drop_nulls(["window_start", "window_end"]), on="source")
        .join(register.select("machine", "in_service", "out_of_service"), on="machine", how="left")
        .with_columns(
            start_given=pl.coalesce("since", "in_service").is_not_null(),
            end_given=pl.coalesce("until", "out_of_service").is_not_null(),
        )
    )


def _within_other_windows(windows: pl.DataFrame) -> pl.DataFrame:
    """A source that only excludes time, as a plan does, says nothing of the time around that. So
    its window ends where the machine's other windows end, and is empty if there are none.
    """
    speaks = ~pl.col("only_excludes")
    first, last = (pl.col(f"window_{edge}").filter(speaks) for edge in ("start", "end"))
    bounds = (own.over("machine").fill_null(first.min()) for own in (first.min(), last.max()))
    edges = pl.col("window_start", "window_end")
    return windows.with_columns(
        pl.when(speaks).then(edges).otherwise(edges.clip(*bounds)),
        pl.col("start_given", "end_given") & speaks,
    )


def coded_windows(windows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """In the working form of the rows, whose machines and sources get these codes too."""
    return windows.with_columns(
        coded(windows["machine"]),
        pl.col("source").cast(pl.Enum([source.name for source in rules.sources])),
        pl.col(pl.Datetime).dt.epoch("us"),
    )


def window_of(windows: pl.DataFrame) -> tuple[pl.Expr, ...]:
    """When a row's window opens and closes, from the coded `windows` of the row's source."""
    return tuple(
        MACHINE.replace_strict(windows["machine"], edge)
        if edge.n_unique() > 1
        else pl.lit(edge[0], pl.Int64)
        for edge in windows["window_start", "window_end"]
    )


def machines(
    machine_rows: pl.DataFrame, windows: pl.DataFrame, register: pl.DataFrame
) -> pl.DataFrame:
    """One row for each machine. One with several sources has their names, joined by commas."""
    spoken_of = windows.group_by("machine").agg(
        pl.col("source").sort().str.join(", "),
        pl.col("window_start").min(),
        pl.col("window_end").max(),
    )
    rows = machine_rows.group_by("machine").agg(pl.col("rows").sum(), _FIRST.min(), _LAST.max())
    return (
        spoken_of.join(rows, on="machine", how="left")
        .join(register.drop("source"), on="machine", how="full", coalesce=True)
        .with_columns(pl.col("rows").fill_null(0))
    )
