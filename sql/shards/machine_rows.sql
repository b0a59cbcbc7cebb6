-- What the warehouse holds of each machine and source in some files. The rows are the same for as
-- long as their readings are.
SELECT
    machine,
    source,
    is_recent,
    sum(rows)::BIGINT AS rows,
    min(first_row_at) AS first_row_at,
    max(last_row_at) AS last_row_at,
    bit_xor(mark) AS readings
FROM (
    SELECT
        machine,
        file_id,
        count(*) AS rows,
        min(started_at) AS first_row_at,
        greatest(max(started_at), max(ended_at)) AS last_row_at
    FROM raw_events
    SEMI JOIN summed_files USING (file_id)
    GROUP BY ALL
)
JOIN (SELECT *, md5_number_lower(reading) AS mark FROM summed_files) USING (file_id)
GROUP BY ALL
ORDER BY machine, source, is_recent
