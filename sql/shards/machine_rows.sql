-- What the warehouse holds of each machine and source. The rows are the same for as long
-- as their readings are.
SELECT
    machine,
    source,
    sum(rows)::BIGINT AS rows,
    min(first_row_at) AS first_row_at,
    max(last_row_at) AS last_row_at,
    bit_xor(digest) AS readings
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
JOIN (SELECT *, md5_number_lower(reading) AS digest FROM counting_files) USING (file_id)
GROUP BY ALL
ORDER BY machine, source
