-- Each file's first row that starts when a row of the same machine in another file does.
WITH own AS (
    SELECT file, "row", machine, started_at
    FROM raw_events JOIN files USING (file_id)
    WHERE ended_at > started_at
),
shared AS (
    SELECT machine, started_at, min(file) AS first_file, max(file) AS last_file
    FROM own
    GROUP BY ALL
    HAVING first_file <> last_file
)
SELECT DISTINCT ON (file)
    file, "row", machine, CASE WHEN file = first_file THEN last_file ELSE first_file END AS other
FROM own JOIN shared USING (machine, started_at)
ORDER BY file, "row", machine, other
