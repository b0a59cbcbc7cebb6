-- One source's rows that share their id with another. One with no machine was left out by where.
WITH own AS (
    SELECT
        raw_events.rowid AS row_id,
        file_id,
        file,
        "row",
        turn,
        changed_at_id,
        gone_after_id,
        details['id'] AS id,
        details['revision'] AS revision,
        machine IS NULL AS is_filtered
    FROM raw_events JOIN revised_files USING (file_id)
    WHERE id IS NOT NULL
)
FROM own
WHERE id IN (SELECT id FROM own GROUP BY id HAVING count(*) > 1)
