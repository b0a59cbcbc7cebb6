-- The rows of a file's stored and new reading. Only rows of one event can be the same row: those
-- with an id that is stored, or else those with one machine, start and track.
CREATE OR REPLACE TEMP TABLE compared AS
WITH own AS (
    SELECT rowid AS row_id, file_id = $new AS is_new, details['id'] AS id, *
    FROM raw_events
    WHERE file_id IN ($old, $new)
),
placed AS (
    SELECT
        *,
        coalesce(id IN (SELECT id FROM own WHERE NOT is_new), false) AS has_id,
        -- A purge moves the rows that are laid end to end, so they are known by their day.
        -- Format 2 did not store that.
        coalesce(
            CASE WHEN EXISTS (FROM own WHERE NOT is_new AND details['laid_from'] IS NOT NULL)
            THEN details['laid_from']::BIGINT END,
            epoch_us(started_at)
        ) AS origin
    FROM own
)
SELECT
    row_id,
    is_new,
    has_id,
    CASE WHEN has_id THEN hash(id) ELSE hash(machine, origin, details['track']) END AS event,
    coalesce(turn, "row" * $turns_a_row, 0) AS turn,
    details['cells'] AS cells,
    "row" IS NULL AS was_purged,
    hash(
        machine, label, origin, ended_at - started_at, cause,
        -- A column that no field uses tells only totals apart.
        CASE WHEN details['total_seconds'] IS NULL THEN map_concat(details, MAP {'cells': ''}) ELSE details END
    ) AS says
FROM placed
