-- The first and last start in each file.
SELECT min(started_at) AS first, max(started_at) AS last
FROM raw_events JOIN files USING (file_id)
GROUP BY file_id
