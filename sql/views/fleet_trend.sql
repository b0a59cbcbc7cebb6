CREATE OR REPLACE VIEW fleet_trend AS
SELECT
    f.period,
    f.period_start,
    f.period_end,
    f.readiness,
    earlier.readiness AS previous_readiness,
    f.readiness - earlier.readiness AS readiness_change,
    f.failures,
    earlier.failures AS previous_failures,
    f.counted_hours,
    earlier.counted_hours AS previous_counted_hours,
    f.observed_readiness,
    f.observed_readiness - earlier.observed_readiness AS observed_change
FROM fleet_readiness AS f
-- A join, since lag() would reach across a period that has no row.
LEFT JOIN fleet_readiness AS earlier
    ON earlier.period = f.period AND earlier.period_end = f.period_start
WHERE f.period <> 'all';

COMMENT ON VIEW fleet_trend IS 'The fleet in each period beside the period just before, which is null if that has no counted time.';
