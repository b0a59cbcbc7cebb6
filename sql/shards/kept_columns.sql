-- The rows of some files, and the columns that were kept of them.
SELECT file_id, file, count(*), any_value(map_keys(kept))
FROM raw_events JOIN stale_files USING (file_id)
WHERE machine IS NOT NULL
GROUP BY file_id, file
ORDER BY file
