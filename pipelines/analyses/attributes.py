"""The register's attributes as rows, for analysts to group by."""

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.ingest.tables import MACHINES
from fleet_readiness.transforms import attributes

MACHINE_ATTRIBUTES = Table(
    "machine_attributes",
    "One row for each machine and attribute: its source, and each further column of the register.",
    col.MACHINE,
    col.text("attribute", "The column's name in machines."),
    col.text("value", "The machine's value; null if the register gives none."),
    order=("machine", "attribute"),
)


@stage(MACHINE_ATTRIBUTES, per="fleet")
def machine_attributes(machines: pl.LazyFrame) -> pl.DataFrame:
    fleet = machines.collect()
    return attributes.machine_attributes(fleet, ["source", *fleet.columns[len(MACHINES.columns) :]])
