-- The rows of all stale parts, in one scan of the warehouse: a folder for each part.
-- Names go as enums, whose dictionaries Parquet's writer takes as they are, in a third of the time.
CREATE OR REPLACE TEMP TYPE machine_name AS ENUM (SELECT machine FROM stale_machines);
CREATE OR REPLACE TEMP TYPE source_name AS ENUM (SELECT source FROM counting_files);
CREATE OR REPLACE TEMP TYPE file_name AS ENUM (SELECT file FROM counting_files);

CREATE OR REPLACE TEMP TABLE coded_machines AS
SELECT part, machine, is_recent, machine::machine_name AS name FROM stale_machines;

CREATE OR REPLACE TEMP TABLE coded_files AS
SELECT file_id, is_recent, source::source_name AS source, file::file_name AS file
FROM counting_files
WHERE is_recent IN (SELECT is_recent FROM stale_machines);

COPY (
    SELECT part, name AS machine, label, started_at, ended_at, source, file, row {kept}
    FROM raw_events
    JOIN coded_files USING (file_id)
    JOIN coded_machines USING (machine, is_recent)
)
TO {folder} (
    FORMAT parquet,
    PARTITION_BY (part),
    COMPRESSION uncompressed,
    DICTIONARY_SIZE_LIMIT 1024,
    WRITE_BLOOM_FILTER false
)
