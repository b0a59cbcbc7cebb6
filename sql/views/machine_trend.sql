CREATE OR REPLACE VIEW machine_trend AS
SELECT
    r.machine,
    r.period,
    r.period_start,
    r.period_end,
    r.readiness,
    earlier.readiness AS previous_readiness,
    r.readiness - earlier.readiness AS readiness_change,
    r.failures,
    earlier.failures AS previous_failures,
    r.counted_hours,
    earlier.counted_hours AS previous_counted_hours,
    r.observed_readiness,
    r.observed_readiness - earlier.observed_readiness AS observed_change
FROM readiness AS r
-- A join, since lag() would reach across a period that has no row.
LEFT JOIN readiness AS earlier
    ON earlier.machine = r.machine
    AND earlier.period = r.period
    AND earlier.period_end = r.period_start
WHERE r.period <> 'all';

COMMENT ON VIEW machine_trend IS 'Each machine and period beside the period just before, which is null if that has no counted time.';
