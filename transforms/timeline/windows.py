"""Rule 1: the time that each source speaks of, and the machines that it speaks of."""

import polars as pl

_FIRST, _LAST = pl.col("first_row_at"), pl.col("last_row_at")


def machine_windows(
    machine_rows: pl.DataFrame, bounds: pl.DataFrame, register: pl.DataFrame
) -> pl.DataFrame:
    """`machine_rows` has first_row_at and last_row_at by machine and source, `bounds` has since
    and until by source. A registered machine needs no rows to belong to a source.
    """
    seen = machine_rows.group_by("source").agg(_FIRST.min(), _LAST.max())
    windows = bounds.join(seen, on="source", how="left").with_columns(
        window_start=pl.coalesce("since", _FIRST), window_end=pl.coalesce("until", _LAST)
    )
    only_source = bounds["source"][0] if bounds.height == 1 else None
    registered = register.select(
        "machine", pl.col("source").fill_null(pl.lit(only_source, pl.String))
    )
    return (
        pl.concat([machine_rows.select("machine", "source"), registered])
        .unique()
        .join(windows.drop_nulls(["window_start", "window_end"]), on="source")
        .join(register.select("machine", "in_service", "out_of_service"), on="machine", how="left")
        .with_columns(
            start_given=pl.coalesce("since", "in_service").is_not_null(),
            end_given=pl.coalesce("until", "out_of_service").is_not_null(),
        )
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
