CREATE OR REPLACE VIEW {contract_summary} AS
SELECT
    contract, period, period_start, period_end, machines, counted_hours, ready_hours, excused_hours,
    availability, target, breach, machines_in_breach
FROM {group_contracts}
WHERE attribute IS NULL AND {is_projects_period};

COMMENT ON VIEW {contract_summary} IS 'One row for each contract and period: its machines together, by their hours.';
COMMENT ON COLUMN {contract_summary}.machines_in_breach IS 'The machines that are under the target by themselves.';
