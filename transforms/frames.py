"""Frames that users hand to us."""

from typing import Any

import polars as pl


def as_polars(frame: Any) -> pl.LazyFrame:
    """From Polars, pandas, or anything that gives an Arrow stream."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame.lazy()
    if type(frame).__module__.partition(".")[0] == "pandas" and hasattr(frame, "columns"):
        return pl.from_pandas(frame, include_index=any(frame.index.names)).lazy()
    if hasattr(frame, "__arrow_c_stream__"):
        return pl.DataFrame(frame).lazy()
    raise NoFrameError(f"{type(frame).__name__} is no table. Give a Polars, Arrow or pandas frame.")


class NoFrameError(TypeError):
    pass
