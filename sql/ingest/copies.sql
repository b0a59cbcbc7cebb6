-- The copy of each table that has a cursor: its name, and where its rows came from.
SELECT table_name, comment FROM duckdb_tables() WHERE schema_name = 'copies' ORDER BY table_oid
