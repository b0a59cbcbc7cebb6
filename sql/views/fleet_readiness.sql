CREATE OR REPLACE VIEW fleet_readiness AS
SELECT {fleet_sums}
-- Each machine's `all` has dates of its own, yet they are one period of the fleet.
GROUP BY r.period, CASE WHEN r.period <> 'all' THEN r.period_start END
HAVING sum(r.counted_hours) > 0;

COMMENT ON VIEW fleet_readiness IS 'One row for each period: the machines with counted time in it, weighted by their hours. Coverage is of all machines.';
