-- Copy the rows of a file's former reading that its new one lacks, without their numbers.
-- A row is known by its id, or else by its machine, start and track.
INSERT INTO raw_events BY NAME
WITH new AS (FROM raw_events WHERE file_id = $new)
SELECT * REPLACE ($new AS file_id, NULL AS "row")
FROM (FROM raw_events WHERE file_id = $old) AS old
WHERE (
        old."row" IS NULL
        OR $which = 'all'
        OR ($which = 'earlier' AND old.started_at < (SELECT coalesce(min(started_at), 'infinity') FROM new))
    )
    AND NOT EXISTS (FROM new WHERE new.details['id'] = old.details['id'])
    AND (old.details['id'] IS NOT NULL OR NOT EXISTS (
        FROM new
        WHERE new.machine = old.machine AND new.started_at = old.started_at
            AND new.details['track'] IS NOT DISTINCT FROM old.details['track']
    ))
