CREATE OR REPLACE VIEW {last_refresh} AS
SELECT CAST({refreshed_at} AS timestamptz) AS refreshed_at, timezone, day_starts, window_start, window_end
FROM {project};

COMMENT ON VIEW {last_refresh} IS 'One row: how fresh the results are, and on which clock.';
COMMENT ON COLUMN {last_refresh}.refreshed_at IS 'When a refresh last changed a table.';
