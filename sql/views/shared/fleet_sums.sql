-- The columns and the rows of each view that sums machines up.
    r.period,
    min(r.period_start) AS period_start,
    max(r.period_end) AS period_end,
    count(r.readiness) AS machines,
    -- Instants give no readiness, and totals may give no count of failures.
    sum(r.readiness * r.counted_hours) / sum(r.timed_hours) AS readiness,
    sum(CASE WHEN r.readiness IS NOT NULL THEN r.ready_hours END) / sum(r.timed_hours) AS observed_readiness,
    sum(r.counted_hours) AS counted_hours,
    sum(r.counted_hours) / sum(r.counted_hours + r.unknown_hours) AS coverage,
    CAST(sum(r.failures) AS bigint) AS failures,
    sum(CASE WHEN r.failures IS NOT NULL THEN r.ready_hours END) / nullif(sum(r.failures), 0) AS mtbf_hours,
    sum(CASE WHEN r.failures IS NOT NULL THEN r.failed_hours END)
        / nullif(sum(r.failures - r.untimed_failures), 0) AS mttr_hours
FROM (
    SELECT machine, period, period_start, period_end, readiness, counted_hours, ready_hours,
        failed_hours, unknown_hours, failures, untimed_failures,
        CASE WHEN readiness IS NOT NULL THEN counted_hours END AS timed_hours
    FROM readiness
    UNION ALL
    SELECT machine, period, period_start, period_end, NULL, 0, 0, 0, unknown_hours, NULL, NULL, NULL
    FROM blank_periods
) AS r
