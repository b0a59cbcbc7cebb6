"""`readiness init` on a file of a gigabyte, beside one of a thousand rows."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.figure import Figure
from benchmarks.processes import READINESS, compared, cost_of, simulate

LEAST_BYTES = 10**9


def measure(folder: Path) -> Iterator[Figure]:
    rows = pl.read_csv(simulate(folder / "fleet", 100) / "logs/*.csv", infer_schema=False)
    small, large = folder / "small.csv", folder / "large.csv"
    rows.head(1000).write_csv(small)
    with large.open("wb") as file:
        while (written := file.tell()) < LEAST_BYTES:
            renamed = rows.with_columns(pl.col("machine") + f"-{written}")
            renamed.write_csv(file, include_header=not written)
            file.flush()
    costs = [cost_of(READINESS, "init", log, "--into", folder / log.stem) for log in (large, small)]
    yield compared("`init` on 1 GB / on 1,000 rows", *costs, "seconds")
