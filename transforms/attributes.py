"""The register's attributes as rows, so that one view can group by any of them."""

from collections.abc import Sequence

import polars as pl


def machine_attributes(machines: pl.DataFrame, attributes: Sequence[str]) -> pl.DataFrame:
    # Not unpivot or pl.col: users' names may clash with ours, or look like a pattern.
    return pl.concat(
        pl.DataFrame(
            {"machine": machines["machine"], "value": machines.get_column(name).cast(pl.String)}
        ).with_columns(attribute=pl.lit(name))
        for name in attributes
    )
