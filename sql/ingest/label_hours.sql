-- The hours of each label as the rows give them, before overlaps and gaps are decided.
WITH spans AS (
    SELECT
        label,
        started_at,
        coalesce(
            ended_at,
            lead(started_at) OVER (PARTITION BY machine ORDER BY started_at, file_id, "row"),
            started_at
        ) AS ended_at
    FROM raw_events
)
SELECT label, sum(epoch_us(ended_at) - epoch_us(started_at)) / 3.6e9 AS hours
FROM spans
GROUP BY label
ORDER BY hours DESC, label
