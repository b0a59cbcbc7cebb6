-- The first row of a file's new reading that its former one did not have there, and its last row.
SELECT min("row"), (SELECT max("row") FROM raw_events WHERE file_id = $new)
FROM (
    SELECT "row", machine, label, started_at, ended_at, total_seconds FROM raw_events WHERE file_id = $new
    EXCEPT
    SELECT "row", machine, label, started_at, ended_at, total_seconds FROM raw_events WHERE file_id = $old
)
