-- Lay the durations of each day that has purged rows end to end again, those rows included.
UPDATE raw_events
SET started_at = make_timestamptz(reached - length), ended_at = make_timestamptz(reached)
FROM (
    SELECT
        rowid AS row_id,
        epoch_us(ended_at) - epoch_us(started_at) AS length,
        (details['laid_from']::BIGINT + sum(length) OVER (
            day ORDER BY coalesce(turn, "row" * $turns_a_row), started_at, ended_at, rowid
        ))::BIGINT AS reached
    FROM raw_events
    WHERE file_id = $new AND details['laid_from'] IS NOT NULL
    WINDOW day AS (PARTITION BY machine, details['laid_from'])
    QUALIFY bool_or("row" IS NULL) OVER day
)
WHERE raw_events.rowid = row_id
