"""Frames that users' own assets hand to us, and large ones in batches."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.files import atomic_write
from fleet_readiness.transforms.frames import NoFrameError, as_polars


def as_lazy(frame: Any, asset: str) -> pl.LazyFrame:
    try:
        return as_polars(frame)
    except NoFrameError:
        raise ReadinessError(
            f"The asset {asset} gave {type(frame).__name__}, which is no table. Return a Polars, "
            "Arrow or pandas frame."
        ) from None


def write_frame(frame: Any, asset: str, path: Path, metadata: dict[str, str]) -> None:
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        as_lazy(frame, asset).sink_parquet(file, metadata=metadata)


def in_batches(scan: pl.LazyFrame, rows: int) -> Iterator[pl.LazyFrame]:
    """Slices of a file that need not fit in memory. Polars reads only the row groups of each."""
    for first in range(0, scan.select(pl.len()).collect().item(), rows):
        yield scan.slice(first, rows)
