CREATE OR REPLACE VIEW readiness_by_attribute AS
SELECT a.attribute, a.value, {fleet_sums}
JOIN machine_attributes AS a ON a.machine = r.machine
GROUP BY a.attribute, a.value, r.period, CASE WHEN r.period <> 'all' THEN r.period_start END
HAVING sum(r.counted_hours) > 0;

COMMENT ON VIEW readiness_by_attribute IS 'fleet_readiness for each value of each attribute. Filter on one attribute: each holds the whole fleet.';
