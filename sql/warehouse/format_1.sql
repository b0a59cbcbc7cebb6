-- The private warehouse in format 1. Each format_N.sql then takes it to format N, so a new warehouse
-- is made as an old one is migrated. A released file here never changes.

CREATE TABLE warehouse (
    format_version INTEGER NOT NULL,
    identity VARCHAR NOT NULL,
    last_file_id INTEGER NOT NULL
);

-- One row for each source and file. A file_id stands for one reading, and is never used again.
CREATE TABLE readings (
    file_id INTEGER,
    source VARCHAR,
    file VARCHAR,
    format VARCHAR,
    stamp VARCHAR,          -- the file's size and times when it was read; null if it never was
    recipe VARCHAR,         -- a fingerprint of the settings that it was read with
    rows_read BIGINT,
    rows_filtered BIGINT,
    rows_rejected BIGINT,
    shows_day_first BOOLEAN,    -- what its own dates prove, if anything
    assumed_day_first BOOLEAN,  -- what was taken for dates that prove nothing, if it has any
    labels VARCHAR[]
);

CREATE TABLE reading_problems (
    file_id INTEGER,
    "row" BIGINT,
    kind VARCHAR,
    message VARCHAR
);

CREATE TABLE raw_events (
    file_id INTEGER,
    "row" BIGINT,
    machine VARCHAR,
    label VARCHAR,
    started_at TIMESTAMPTZ,
    ended_at TIMESTAMPTZ,
    kept MAP(VARCHAR, VARCHAR)
);
