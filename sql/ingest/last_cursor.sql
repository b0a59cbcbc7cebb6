-- The greatest cursor, as a number or as a time. One that is infinite, or mistyped into the future,
-- would leave every later row below it, so it does not count.
WITH cursors AS (
    SELECT TRY_CAST(text AS DOUBLE) AS number, TRY_CAST(text AS TIMESTAMPTZ) AS time
    FROM (SELECT DISTINCT {cursor}::VARCHAR AS text FROM {copy})
)
SELECT
    max(number) FILTER (isfinite(number)),
    max(time) FILTER (time BETWEEN '1950-01-01' AND now() + INTERVAL 1 DAY)::TIMESTAMP
FROM cursors
