-- The rows of all stale shards, in one scan of the warehouse: a folder for each shard.
COPY (
    SELECT shard, machine, label, started_at, ended_at, source, file, row {kept}
    FROM raw_events
    JOIN stale_machines USING (machine)
    JOIN counting_files USING (file_id)
)
TO {folder} (FORMAT parquet, PARTITION_BY (shard), COMPRESSION lz4_raw)
