CREATE OR REPLACE VIEW data_quality AS
SELECT
    m.machine,
    m.source,
    m."rows",
    m.first_row_at,
    m.last_row_at,
    r.counted_hours,
    r.unknown_hours,
    r.coverage,
    r.basis
FROM machines AS m
-- Only `all` has the unknown time of the periods in which nothing was counted.
LEFT JOIN readiness AS r ON r.machine = m.machine AND r.period = 'all';

COMMENT ON VIEW data_quality IS 'One row for each machine: how much is known of its whole history. Hours need the period all.';
