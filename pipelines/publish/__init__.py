"""What users get: a Parquet file for each table, and a DuckDB catalogue."""

from fleet_readiness.pipelines.publish.output import publish

__all__ = ["publish"]
