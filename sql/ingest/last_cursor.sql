-- The greatest cursor, as a number or as a time. One that is mistyped into the future would stop
-- all later fetches, so it does not count.
WITH cursors AS (
    SELECT TRY_CAST(text AS DOUBLE) AS number, TRY_CAST(text AS TIMESTAMPTZ) AS time
    FROM (SELECT DISTINCT {cursor}::VARCHAR AS text FROM {copy})
)
SELECT max(number), max(time) FILTER (time <= now() + INTERVAL 1 DAY)::TIMESTAMP FROM cursors
