ALTER TABLE readings RENAME stamp TO file_fingerprint;  -- also of the code that read it
ALTER TABLE readings RENAME recipe TO settings_fingerprint;
ALTER TABLE readings ADD cause_fingerprint VARCHAR;     -- of cause and subcause, if either was set
ALTER TABLE readings ADD currencies VARCHAR[];          -- those that its costs name
ALTER TABLE readings ADD rows_before BIGINT;            -- what it had, if it then lost over half
ALTER TABLE reading_problems ADD machine VARCHAR;

-- A row with no machine was left out by where, and is stored because it replaces others with its id.
-- One with no row number has vanished from its file, and was kept.
ALTER TABLE raw_events ADD cause VARCHAR;
ALTER TABLE raw_events ADD subcause VARCHAR;
ALTER TABLE raw_events ADD cost DOUBLE;
ALTER TABLE raw_events ADD id VARCHAR;
ALTER TABLE raw_events ADD revision VARCHAR;
ALTER TABLE raw_events ADD track VARCHAR;
ALTER TABLE raw_events ADD failures BIGINT;
ALTER TABLE raw_events ADD total_seconds DOUBLE;
ALTER TABLE raw_events ADD is_dated BOOLEAN;    -- true if start and end are the same bare date
