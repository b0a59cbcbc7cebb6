-- The copy of each table that has a cursor: its source, and the table's name in its database.
SELECT table_name, comment FROM duckdb_tables() WHERE schema_name = 'copies'
