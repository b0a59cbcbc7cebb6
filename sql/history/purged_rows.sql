-- The rows that each file no longer has. Those with no machine only replace others.
SELECT file_id, count(machine) AS rows, list(DISTINCT label) FILTER (label IS NOT NULL) AS labels
FROM raw_events JOIN files USING (file_id)
WHERE "row" IS NULL
GROUP BY file_id
