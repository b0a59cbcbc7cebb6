-- What the warehouse holds of each machine and source. The rows are the same for as long
-- as their readings are, and the same ones are replaced.
SELECT
    machine,
    source,
    sum(rows)::BIGINT AS rows,
    min(first_row_at) AS first_row_at,
    max(last_row_at) AS last_row_at,
    bit_xor(xor(digest, coalesce(revised, 0))) AS readings
FROM (
    SELECT
        machine,
        file_id,
        count(*) AS rows,
        bit_xor(hash(file_id, "row", turn)) FILTER (id IS NOT NULL) AS revised,
        min(started_at) AS first_row_at,
        greatest(max(started_at), max(ended_at)) AS last_row_at
    FROM events
    GROUP BY ALL
)
JOIN (SELECT *, md5_number_lower(reading) AS digest FROM counting_files) USING (file_id)
GROUP BY ALL
ORDER BY machine, source
