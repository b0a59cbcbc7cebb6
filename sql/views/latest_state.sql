CREATE OR REPLACE VIEW latest_state AS
SELECT
    m.machine,
    s.state,
    s.state_class,
    s.started_at,
    s.ended_at AS as_of,
    s.minutes AS minutes_in_state,
    m.last_row_at
FROM machines AS m
LEFT JOIN (
    SELECT machine, max(started_at) AS started_at FROM state_sequences GROUP BY machine
) AS latest ON latest.machine = m.machine
LEFT JOIN state_sequences AS s ON s.machine = latest.machine AND s.started_at = latest.started_at;

COMMENT ON VIEW latest_state IS 'Each machine''s last ready, stopped or failed stay; null if it has none.';
COMMENT ON COLUMN latest_state.as_of IS 'Until when the state is known, or is assumed, to have held.';
