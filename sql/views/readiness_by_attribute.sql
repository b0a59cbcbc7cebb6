CREATE OR REPLACE VIEW readiness_by_attribute AS
SELECT
    attribute, value, period, period_start, period_end, machines, readiness, observed_readiness,
    counted_hours, coverage, failures, mtbf_hours, mttr_hours, failure_machines
FROM {group_readiness}
WHERE attribute IS NOT NULL AND {is_projects_period}
UNION ALL
-- The table leaves out the periods of a nearly unique attribute. They are added up by the same rule.
SELECT
    attribute, value, period, period_start, period_end, {sums[machines]}, {sums[readiness]},
    {sums[observed_readiness]}, {sums[counted_hours]}, {sums[coverage]},
    CAST({sums[failures]} AS bigint), {sums[mtbf_hours]}, {sums[mttr_hours]}, {sums[failure_machines]}
FROM readiness
FULL JOIN blank_periods USING (machine, period, period_start, period_end, unknown_hours)
JOIN machine_attributes USING (machine)
WHERE period <> 'all' AND attribute NOT IN (
    SELECT attribute FROM {group_readiness} WHERE period <> 'all' AND attribute IS NOT NULL
)
GROUP BY attribute, value, period, period_start, period_end
HAVING {sums[logged_machines]} > 0;

COMMENT ON VIEW readiness_by_attribute IS 'fleet_readiness for each value of each attribute. Filter on one attribute: each holds the whole fleet.';
