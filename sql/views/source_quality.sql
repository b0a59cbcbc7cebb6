CREATE OR REPLACE VIEW source_quality AS
SELECT
    source,
    count(*) AS files,
    count(CASE WHEN status = 'unreadable' THEN 1 END) AS unreadable_files,
    count(CASE WHEN status = 'gone' THEN 1 END) AS gone_files,
    CAST(sum(rows_read) AS bigint) AS rows_read,
    CAST(sum(rows_used) AS bigint) AS rows_used,
    CAST(sum(rows_filtered) AS bigint) AS rows_filtered,
    CAST(sum(rows_dropped) AS bigint) AS rows_dropped,
    CAST(sum(rows_rejected) AS bigint) AS rows_rejected,
    CAST(sum(rows_rejected) AS float8) / nullif(sum(rows_read), 0) AS rejected_share
FROM source_files
GROUP BY source;

COMMENT ON VIEW source_quality IS 'One row for each source: what became of its files and rows.';
