-- The file's rows of those events that are still in the file, and may yet have lost a row.
-- The cells of a wide table are one row here.
WITH file_rows AS (
    SELECT event, has_id, is_new, turn, cells, was_purged, hash(sum(says)) AS says
    FROM compared
    WHERE event IN (
        SELECT event FROM compared WHERE NOT is_new GROUP BY event HAVING count(*) > 1 OR bool_or(was_purged)
    )
    GROUP BY ALL
)
FROM file_rows
WHERE event IN (
    SELECT event
    FROM file_rows
    GROUP BY event
    HAVING bool_or(is_new)
        AND (count(*) FILTER (NOT is_new) > 1 OR bool_or(was_purged))
        AND sum(says) FILTER (is_new) <> sum(says) FILTER (NOT is_new)
)
ORDER BY event, turn, cells
