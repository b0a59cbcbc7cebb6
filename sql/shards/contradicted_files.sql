-- A gone file and a present one of its source, where most of the gone file's rows in the other's time
-- have a row there with their machine and start, yet some are not there as they were.
WITH extents AS (
    SELECT file_id, source, file, status, min(started_at) AS first, max(started_at) AS last
    FROM events JOIN compared_files USING (file_id)
    GROUP BY ALL
),
pairs AS (
    SELECT gone.file_id AS gone_id, gone.file AS gone_file, here.file_id AS here_id, here.file AS here_file, here.first, here.last
    FROM extents AS gone JOIN extents AS here USING (source)
    WHERE gone.status = 'gone' AND here.status <> 'gone' AND gone.first <= here.last AND here.first <= gone.last
),
present AS (FROM events WHERE file_id IN (SELECT here_id FROM pairs)),
stored AS (FROM events WHERE file_id IN (SELECT gone_id FROM pairs)),
-- Only files that share a start are compared, or a file for each machine would meet all the others.
sharing AS (
    SELECT DISTINCT stored.file_id AS gone_id, present.file_id AS here_id
    FROM stored JOIN present USING (machine, started_at)
),
compared AS (
    SELECT
        gone_file,
        here_file,
        stored."row",
        count(present.file_id) > 0 AS is_shared,
        bool_or(
            present.label = stored.label AND (stored.ended_at IS NULL OR present.ended_at = stored.ended_at)
        ) AS is_same
    FROM pairs
    JOIN sharing USING (gone_id, here_id)
    JOIN stored ON stored.file_id = gone_id AND stored.started_at BETWEEN pairs.first AND pairs.last
    LEFT JOIN present
        ON present.file_id = here_id AND present.machine = stored.machine AND present.started_at = stored.started_at
    GROUP BY gone_file, here_file, stored."row", stored.machine, stored.started_at, stored.label
)
SELECT gone_file, min("row") FILTER (is_same IS NOT TRUE), here_file, count(*) FILTER (is_same IS NOT TRUE) AS rows
FROM compared
GROUP BY gone_file, here_file
HAVING rows > 0 AND 2 * count(*) FILTER (is_shared) >= count(*)
ORDER BY gone_file, here_file
