"""What users get: a Parquet file for each table, a DuckDB catalogue, and a copy in PostgreSQL."""
