-- Pair the rows of a table, as fetched, with those of its copy. Each has its number in the one
-- (`place`), in the other (`stored_place`), or in both. A row that came whole must be equal in
-- all its cells, and any other in its key. Equal rows pair off from the end, as purges begin with
-- the oldest.
CREATE OR REPLACE TEMP TABLE matched AS
WITH fetched AS (
    SELECT row_number() OVER () AS place, {is_whole} AS is_whole, hash({key}) AS key,
        CASE WHEN {is_whole} THEN hash({cells}) ELSE hash({key}) END AS content,
        {id} AS id, TRY_CAST({cursor}::VARCHAR AS DOUBLE) AS counter
    FROM {fetched}
), stored AS (
    SELECT row_number() OVER () AS stored_place, hash({key}) AS key, hash({cells}) AS content,
        {id} AS id, TRY_CAST({cursor}::VARCHAR AS DOUBLE) AS counter
    FROM {copy}
), comparable AS (
    SELECT * REPLACE (
        CASE WHEN key IN (SELECT key FROM fetched WHERE is_whole) THEN content ELSE key END AS content
    )
    FROM stored
)
SELECT place, stored_place, is_whole, coalesce(new.id, old.id) AS id,
    coalesce(new.key, old.key) AS key, coalesce(new.counter, old.counter) AS counter
FROM (SELECT *, row_number() OVER (PARTITION BY content ORDER BY place DESC) AS twin FROM fetched) AS new
FULL JOIN (
    SELECT *, row_number() OVER (PARTITION BY content ORDER BY stored_place DESC) AS twin FROM comparable
) AS old USING (content, twin)
