-- Replace the readings by those given, and drop whatever belongs to none of them.
DELETE FROM readings;
INSERT INTO readings BY NAME FROM given;
DELETE FROM reading_problems WHERE file_id NOT IN (SELECT file_id FROM readings);
DELETE FROM raw_events WHERE file_id NOT IN (SELECT file_id FROM readings);
