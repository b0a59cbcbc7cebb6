CREATE OR REPLACE VIEW fleet_readiness AS
SELECT
    period, period_start, period_end, machines, readiness, observed_readiness, counted_hours,
    coverage, failures, mtbf_hours, mttr_hours, failure_machines
FROM {group_readiness}
WHERE attribute IS NULL AND {is_projects_period};

COMMENT ON VIEW fleet_readiness IS 'One row for each period: the rows of group_readiness for the whole fleet.';
