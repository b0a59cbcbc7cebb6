ALTER TABLE readings RENAME stamp TO file_fingerprint;  -- also of the code that read it
ALTER TABLE readings RENAME recipe TO settings_fingerprint;
ALTER TABLE readings ADD cause_fingerprint VARCHAR;     -- of cause and subcause, if either was set
ALTER TABLE readings ADD currencies VARCHAR[];          -- those that its costs name
ALTER TABLE readings ADD rows_before BIGINT;            -- what it had, if it then lost over half
ALTER TABLE reading_problems ADD machine VARCHAR;

-- A row with no machine was left out by where, and is stored because it replaces others with its id.
-- One with no row number has vanished from its file, and was kept.
ALTER TABLE raw_events ADD cause VARCHAR;

-- One element, or null. As columns of their own, these would slow the storing of every row that
-- lacks them.
ALTER TABLE raw_events ADD details STRUCT(
    subcause VARCHAR,
    cost DOUBLE,
    id VARCHAR,
    revision VARCHAR,
    track VARCHAR,
    failures BIGINT,
    total_seconds DOUBLE,
    is_dated BOOLEAN    -- true if start and end are the same bare date
)[];

-- For each source with a cursor, a table of that name with every row that was fetched, as it came.
CREATE SCHEMA copies;
