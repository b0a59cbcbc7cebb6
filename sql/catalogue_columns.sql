-- Every table and view of the catalogue, with its columns and all their comments.
SELECT table_name, t.comment, column_name, c.comment AS column_comment
FROM (
    SELECT table_name, comment FROM duckdb_tables()
    UNION ALL
    SELECT view_name, comment FROM duckdb_views() WHERE NOT internal
) AS t
JOIN (FROM duckdb_columns() WHERE NOT internal) AS c USING (table_name)
ORDER BY table_name, column_index
