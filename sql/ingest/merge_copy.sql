-- The copy becomes the table's rows in the table's order, which decides among rows of one instant.
-- A stored row that the table no longer has is replaced by a new one with its id. Otherwise it was
-- purged, and stays behind the row that it followed.
CREATE OR REPLACE TABLE {copy} AS
WITH taken AS (
    SELECT place FROM matched WHERE place IS NOT NULL AND (stored_place IS NULL OR {has_new_columns})
), successors AS (
    SELECT id, min(place) AS new_place FROM matched WHERE stored_place IS NULL GROUP BY id
), stored AS (
    SELECT stored_place, place, new_place,
        last_value(place IGNORE NULLS) OVER (ORDER BY stored_place) AS last_place,
        last_value(place IGNORE NULLS) OVER (ORDER BY stored_place DESC) AS next_place
    FROM matched LEFT JOIN successors ON matched.id = successors.id AND place IS NULL
    WHERE stored_place IS NOT NULL
), in_place AS (
    -- Some databases move a row when they update it. Purged rows follow only one that has stayed.
    SELECT *, coalesce(place, CASE
        WHEN new_place = coalesce(last_place, 0)
            + count(new_place) OVER (PARTITION BY last_place ORDER BY stored_place)
            AND (new_place < next_place OR next_place IS NULL)
        THEN new_place
    END) AS kept_place
    FROM stored
), places AS (
    SELECT stored_place,
        coalesce(last_value(kept_place IGNORE NULLS) OVER (ORDER BY stored_place), 0) AS follows
    FROM in_place
    QUALIFY new_place IS NULL AND (place IS NULL OR NOT {has_new_columns})
)
SELECT * EXCLUDE ("fleet_readiness.place", "fleet_readiness.stored_place")
FROM (
    SELECT old.*, follows AS "fleet_readiness.place"
    FROM (SELECT *, row_number() OVER () AS "fleet_readiness.stored_place" FROM {copy}) AS old
    JOIN places ON places.stored_place = old."fleet_readiness.stored_place"
    UNION ALL BY NAME
    SELECT * EXCLUDE ({is_whole})
    FROM (SELECT *, row_number() OVER () AS "fleet_readiness.place" FROM {fetched})
    WHERE "fleet_readiness.place" IN (FROM taken)
)
ORDER BY "fleet_readiness.place", "fleet_readiness.stored_place" NULLS FIRST
