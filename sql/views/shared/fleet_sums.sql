-- The columns and the rows of each view that sums machines up.
    r.period,
    min(r.period_start) AS period_start,
    max(r.period_end) AS period_end,
    count(r.readiness) AS machines,
    sum(r.readiness * r.counted_hours) / sum(r.counted_hours) AS readiness,
    sum(r.ready_hours) / sum(r.counted_hours) AS observed_readiness,
    sum(r.counted_hours) AS counted_hours,
    sum(r.counted_hours) / sum(r.counted_hours + r.unknown_hours) AS coverage,
    CAST(sum(r.failures) AS bigint) AS failures,
    sum(r.ready_hours) / nullif(sum(r.failures), 0) AS mtbf_hours,
    sum(r.failed_hours) / nullif(sum(r.failures), 0) AS mttr_hours
FROM (
    SELECT machine, period, period_start, period_end, readiness, counted_hours, ready_hours,
        failed_hours, unknown_hours, failures
    FROM readiness
    UNION ALL
    SELECT machine, period, period_start, period_end, NULL, 0, 0, 0, unknown_hours, 0
    FROM blank_periods
) AS r
