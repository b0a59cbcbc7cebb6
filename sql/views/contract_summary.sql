CREATE OR REPLACE VIEW {contract_summary} AS
WITH sums AS (
    SELECT
        contract,
        period,
        min(period_start) AS period_start,
        max(period_end) AS period_end,
        count(counted_hours) AS machines,
        sum(counted_hours) AS counted_hours,
        sum(ready_hours) AS ready_hours,
        sum(excused_hours) AS excused_hours,
        target,
        excused_as,
        count(CASE WHEN breach THEN 1 END) AS machines_in_breach
    FROM {contract_availability}
    GROUP BY contract, target, excused_as, period, CASE WHEN period <> 'all' THEN period_start END
),
judged AS (
    SELECT
        *,
        CASE
            WHEN counted_hours IS NULL THEN NULL
            WHEN excused_as = 'ready' THEN least((ready_hours + excused_hours) / counted_hours, 1)
            WHEN counted_hours - excused_hours > 1e-9
            THEN least(ready_hours / (counted_hours - excused_hours), 1)
        END AS availability
    FROM sums
)
SELECT
    contract, period, period_start, period_end, machines, counted_hours, ready_hours, excused_hours,
    availability, target, availability < target - 1e-9 AS breach, machines_in_breach
FROM judged;

COMMENT ON VIEW {contract_summary} IS 'One row for each contract and period: its machines together, by their hours.';
COMMENT ON COLUMN {contract_summary}.machines_in_breach IS 'The machines that are under the target by themselves.';
