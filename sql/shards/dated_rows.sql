SELECT DISTINCT machine, source, file, started_at
FROM events JOIN counting_files USING (file_id)
WHERE is_dated
