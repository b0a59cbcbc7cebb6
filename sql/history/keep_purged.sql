-- Copy the purged rows into the new reading, without their numbers and in their order: all rows of
-- the events that have left the file, and those that are given.
INSERT INTO raw_events BY NAME
WITH purged AS (
    SELECT row_id, coalesce(given.follows, 0) + dense_rank() OVER (ORDER BY stored.turn) AS new_turn
    FROM compared AS stored
    LEFT JOIN given
        ON given.event = stored.event AND given.turn = stored.turn AND given.cells IS NOT DISTINCT FROM stored.cells
    WHERE NOT is_new AND (given.event IS NOT NULL OR stored.event NOT IN (SELECT event FROM compared WHERE is_new))
)
SELECT raw_events.* REPLACE ($new AS file_id, NULL AS "row", new_turn AS turn)
FROM raw_events JOIN purged ON raw_events.rowid = row_id
WHERE file_id = $old AND (
    "row" IS NULL
    OR $reads_alike
    -- Other settings may read a row otherwise. Then it is purged only if its cells have left the file,
    -- and it is older than all the rows there.
    OR (
        NOT EXISTS (FROM compared WHERE is_new AND cells = details['cells'])
        AND started_at < (SELECT coalesce(min(started_at), 'infinity') FROM raw_events WHERE file_id = $new)
    )
)
