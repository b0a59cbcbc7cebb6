-- How many rows were fetched, and a cursor of theirs that would not sort as numbers or times do.
SELECT count(*), min(text) FILTER (
    TRY_CAST(text AS DOUBLE) IS NULL
    AND NOT (text GLOB '[0-9][0-9][0-9][0-9]-[0-9][0-9]-*' AND TRY_CAST(text AS TIMESTAMPTZ) IS NOT NULL)
)
FROM (SELECT {cursor}::VARCHAR AS text FROM {fetched})
