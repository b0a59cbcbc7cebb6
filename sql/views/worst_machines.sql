CREATE OR REPLACE VIEW worst_machines AS
SELECT
    r.period,
    r.period_start,
    r.period_end,
    rank() OVER (PARTITION BY r.period, r.period_start ORDER BY r.readiness) AS rank,
    r.machine,
    r.readiness,
    r.readiness_low,
    r.readiness_high,
    r.counted_hours,
    r.counted_hours - r.ready_hours AS down_hours,
    r.failures,
    r.period_start = max(r.period_start) OVER (PARTITION BY r.period) AS is_latest,
    r.observed_readiness,
    rank() OVER (PARTITION BY r.period, r.period_start ORDER BY r.observed_readiness) AS observed_rank
FROM readiness AS r
WHERE r.readiness IS NOT NULL;

COMMENT ON VIEW worst_machines IS 'The machines of each period, ranked from the least ready.';
COMMENT ON COLUMN worst_machines.rank IS '1 for the lowest long-run readiness, by the model. Equal machines share a rank.';
COMMENT ON COLUMN worst_machines.observed_rank IS '1 for the machine that was ready the smallest share of its time.';
COMMENT ON COLUMN worst_machines.down_hours IS 'Stopped and failed time.';
COMMENT ON COLUMN worst_machines.is_latest IS 'Whether this is the last period of its kind in the fleet.';
