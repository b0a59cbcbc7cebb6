"""Sorting by several columns as by one whole number, at a fraction of the cost."""

from collections.abc import Sequence

import numpy as np
import polars as pl

_MOST_KEYS = 2**63 - 1


def coded(texts: pl.Series) -> pl.Series:
    """Text as an Enum that sorts as the text does, and many times faster."""
    if isinstance(texts.dtype, pl.Enum):
        return texts
    distinct = texts.unique().drop_nulls()
    names = pl.Enum(distinct.cast(pl.String).sort())
    if not isinstance(texts.dtype, pl.Categorical) or distinct.is_empty():
        return texts.cast(names)
    # A cast would look up the text of every row.
    codes = distinct.to_physical().to_numpy()
    places = np.zeros(codes.max() + 1, np.uint32)
    places[codes] = np.arange(len(codes))
    return distinct.cast(names).gather(places).gather(texts.to_physical())


def ordered(frame: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """As `frame.sort(columns, maintain_order=True)`, and quickest if it is nearly in order."""
    if frame.height < 2:
        return frame
    keys = sort_keys(frame, columns)
    if (keys[1:] >= keys[:-1]).all():
        return frame
    return frame.rechunk()[np.argsort(keys, kind="stable")]


def sort_keys(frame: pl.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """A number for each row, which sorts and ties as the row does in these columns."""
    keys, size = np.zeros(frame.height, np.int64), 1
    for name in columns:
        places, count = _places(frame[name])
        if size * count > _MOST_KEYS:
            (keys, size), (places, count) = _ranks(pl.Series(keys)), _ranks(frame[name])
        keys *= count
        keys += places
        size *= count
    return keys


def _places(column: pl.Series) -> tuple[np.ndarray, int]:
    """Whole numbers from 0 that sort as the values do, nulls first, and a bound above them."""
    numbers = (coded(column) if column.dtype == pl.String else column).to_physical()
    if isinstance(column.dtype, pl.Categorical) or not numbers.dtype.is_integer():
        return _ranks(column)
    least, most = numbers.min(), numbers.max()
    if not isinstance(least, int) or not isinstance(most, int) or max(-least, most) >= 2**62:
        return _ranks(column)
    return numbers.cast(pl.Int64).fill_null(least - 1).to_numpy() - (least - 1), most - least + 2


def _ranks(column: pl.Series) -> tuple[np.ndarray, int]:
    return column.rank("dense").fill_null(0).to_numpy().astype(np.int64), len(column) + 1
