-- The rows of all stale shards, in one scan of the warehouse: a folder for each shard.
-- Names go as enums, whose dictionaries Parquet's writer takes as they are, in a third of the time.
CREATE OR REPLACE TEMP TYPE machine_name AS ENUM (SELECT machine FROM stale_machines);
CREATE OR REPLACE TEMP TYPE source_name AS ENUM (SELECT source FROM counting_files);
CREATE OR REPLACE TEMP TYPE file_name AS ENUM (SELECT file FROM counting_files);

CREATE OR REPLACE TEMP TABLE coded_machines AS
SELECT _shard, machine, machine::machine_name AS name FROM stale_machines;

CREATE OR REPLACE TEMP TABLE coded_files AS
SELECT file_id, source::source_name AS source, file::file_name AS file, changed_at_id, gone_after_id
FROM counting_files;

COPY (
    SELECT _shard, name AS machine, label, started_at, ended_at, source, file, row {more}
    FROM events
    JOIN coded_files USING (file_id)
    JOIN coded_machines USING (machine)
)
TO {folder} (
    FORMAT parquet,
    PARTITION_BY (_shard),
    COMPRESSION uncompressed,
    DICTIONARY_SIZE_LIMIT 1024,
    WRITE_BLOOM_FILTER false
)
