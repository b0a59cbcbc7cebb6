-- The first row of a file's new reading that its former one did not have there, and its last row.
-- That one is a stub if it has lost its end, or a digit of its length.
WITH new AS (
    SELECT "row", machine, label, started_at, ended_at, details['total_seconds']::DOUBLE AS total_seconds
    FROM raw_events WHERE file_id = $new
),
old AS (
    SELECT "row", machine, label, started_at, ended_at, details['total_seconds']::DOUBLE AS total_seconds
    FROM raw_events WHERE file_id = $old
),
last AS (SELECT max("row") AS "row" FROM new)
SELECT
    (SELECT min("row") FROM (FROM new EXCEPT FROM old)),
    (FROM last),
    EXISTS (
        FROM last JOIN new USING ("row") JOIN old USING ("row", machine, label, started_at)
        WHERE 10 * coalesce(new.total_seconds, epoch(new.ended_at - started_at), 0)
            <= coalesce(old.total_seconds, epoch(old.ended_at - started_at))
            AND old.ended_at > started_at
            AND old.total_seconds IS DISTINCT FROM 0
    )
