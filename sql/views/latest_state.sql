CREATE OR REPLACE VIEW latest_state AS
SELECT m.machine, s.state, s.state_class, s.started_at, s.as_of, s.minutes_in_state, m.last_row_at
FROM machines AS m
LEFT JOIN last_stays AS s ON s.machine = m.machine;

COMMENT ON VIEW latest_state IS 'Each machine''s last ready, stopped or failed stay; null if it has none.';
COMMENT ON COLUMN latest_state.as_of IS 'Until when the state is known, or is assumed, to have held.';
