-- What the warehouse holds of each machine and source, in recent files and in the others. A file_id
-- stands for one reading of one file, so the rows are the same for as long as their file_ids are.
SELECT
    machine,
    source,
    is_recent,
    sum(rows)::BIGINT AS rows,
    min(first_row_at) AS first_row_at,
    max(last_row_at) AS last_row_at,
    bit_xor(md5_number_lower(file_id::VARCHAR)) AS readings
FROM (
    SELECT
        machine,
        file_id,
        count(*) AS rows,
        min(started_at) AS first_row_at,
        greatest(max(started_at), max(ended_at)) AS last_row_at
    FROM raw_events
    GROUP BY ALL
)
JOIN counting_files USING (file_id)
GROUP BY ALL
ORDER BY machine, source, is_recent
