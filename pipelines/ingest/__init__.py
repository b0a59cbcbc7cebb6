"""From files to the warehouse's raw_events.

project → source → spread → batch decide what is read, and where. Within a batch, parts opens the
files, scan has DuckDB take their fields, and events finishes the rows; ledger stores them.
register and failure_counts read the two inputs that are no logs, and are not stored.
"""

from fleet_readiness.pipelines.ingest.project import Ingested, ingest
from fleet_readiness.pipelines.ingest.snapshots import asset_file

__all__ = ["Ingested", "asset_file", "ingest"]
