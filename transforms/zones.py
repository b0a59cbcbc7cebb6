"""Time zones, by one set of rules: those of the tzdata package.

The system's files and Polars each have their own, of other ages, and no fingerprint holds those.
"""

import datetime as dt
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

_SECOND = 1_000_000
_YEARS = (1949, 2100)


@cache
def zone_names() -> frozenset[str]:
    return frozenset(files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


@cache
def zone(name: str) -> ZoneInfo:
    if name not in zone_names():
        raise ValueError(f"unknown time zone {name!r}.")
    with files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)


@cache
def offset_changes(timezone: str) -> tuple[np.ndarray, np.ndarray]:
    """The instants at which the zone's offset changes, and the offsets around them."""

    def offset(second: int) -> int:
        utc_offset = dt.datetime.fromtimestamp(second, zone(timezone)).utcoffset() or dt.timedelta()
        return int(utc_offset.total_seconds())

    step = 5 * 86_400  # No offset has been kept for less.
    first, last = ((year - 1970) * 366 * 86_400 for year in _YEARS)
    instants, offsets = [], [offset(first)]
    for high in range(first, last, step) if timezone != "UTC" else ():
        if offset(high) != offsets[-1]:
            low = high - step
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == offsets[-1] else (low, middle)
            instants.append(high)
            offsets.append(offset(high))
    return np.array(instants, np.int64) * _SECOND, np.array(offsets, np.int64) * _SECOND


def offset_at(instants: pl.Series, timezone: str) -> pl.Series:
    changes, offsets = offset_changes(timezone)
    return pl.Series(
        offsets[np.searchsorted(changes, instants.fill_null(0).to_numpy(), side="right")]
    )


def on_the_clock(instants: pl.Expr, timezone: str) -> pl.Expr:
    """Instants, or microseconds since 1970, as local times without a zone."""
    utc = instants.cast(pl.Int64)
    offsets = utc.map_batches(lambda own: offset_at(own, timezone), pl.Int64, is_elementwise=True)
    return (utc + offsets).cast(pl.Datetime("us"))
