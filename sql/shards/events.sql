-- The stored rows that count: none that a revision replaces, or that is stored only to replace one.
CREATE OR REPLACE TEMP VIEW events AS
SELECT * REPLACE ({cause} AS cause, {subcause} AS subcause)
FROM (
    SELECT * EXCLUDE (details), details['subcause']::VARCHAR AS subcause, details['cost']::DOUBLE AS cost, details['id']::VARCHAR AS id, details['revision']::VARCHAR AS revision, details['track']::VARCHAR AS track, details['failures']::BIGINT AS failures, details['total_seconds']::DOUBLE AS total_seconds, details['is_dated']::BOOLEAN AS is_dated
    FROM raw_events
    WHERE machine IS NOT NULL {unreplaced}
)
