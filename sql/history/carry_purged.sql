-- The file is as it was, so its new reading has the same purged rows.
INSERT INTO raw_events BY NAME
SELECT * REPLACE ($new AS file_id) FROM raw_events WHERE file_id = $old AND "row" IS NULL
