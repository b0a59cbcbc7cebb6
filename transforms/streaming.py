"""Queries over a table that need not fit in memory."""

import polars as pl


def streamed(query: pl.LazyFrame) -> pl.DataFrame:
    """Collect the query, reading the shards of its tables one after another.

    Where the order of rows does not matter, as in a sum, Polars would read all shards at once.
    """
    in_turn = pl.QueryOptFlags(check_order_observe=False)
    return query.collect(engine="streaming", optimizations=in_turn)
