"""A run that has lost most of the history must not replace results that still have it."""

import polars as pl

from fleet_readiness.pipelines.errors import ReadinessError


class ShrinkError(ReadinessError):
    pass


def counted_hours(readiness: pl.LazyFrame) -> float:
    """Each kind of period has them all."""
    sums = readiness.group_by("period").agg(pl.col("counted_hours").sum()).collect()
    return round(max(sums["counted_hours"], default=0.0), 3)


def refuse_shrinking(destination: str, held_hours: float | None, hours: float) -> None:
    if held_hours and hours < held_hours / 2:
        raise ShrinkError(
            f"{destination} holds {held_hours:,.0f} counted hours, and this run has only "
            f"{hours:,.0f} with the same settings, so nothing was published there. Logs or the "
            "warehouse may be missing. If the run is right, repeat it with --allow-shrink."
        )
