-- The stored rows that count: none that a revision replaces, or that is stored only to replace one.
CREATE OR REPLACE TEMP VIEW events AS
SELECT * REPLACE ({cause} AS cause, {subcause} AS subcause)
FROM (
    SELECT * EXCLUDE (details), {details}
    FROM raw_events
    WHERE machine IS NOT NULL {unreplaced}
)
