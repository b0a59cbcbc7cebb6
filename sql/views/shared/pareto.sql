-- A Pareto chart with Knights' jack-knife pattern, by the columns that are filled in.
WITH sums AS (
    SELECT
        period,
        min(period_start) AS period_start,
        max(period_end) AS period_end,
        {columns},
        CAST(sum(stops) AS bigint) AS stops,
        sum(stops - untimed_stops) AS timed_stops,
        sum(hours) AS hours,
        sum(cost) AS cost
    FROM {causes}
    GROUP BY period, CASE WHEN period <> 'all' THEN period_start END, {columns}
),
dated AS (
    SELECT
        s.period,
        -- Each machine's `all` has dates of its own; here they get the fleet's.
        coalesce(f.period_start, s.period_start) AS period_start,
        coalesce(f.period_end, s.period_end) AS period_end,
        {columns},
        stops,
        timed_stops,
        hours,
        hours / nullif(timed_stops, 0) AS mean_hours,
        cost,
        CASE WHEN s.period <> 'all' THEN s.period_start END AS slot
    FROM sums AS s
    LEFT JOIN (
        SELECT period, min(period_start) AS period_start, max(period_end) AS period_end
        FROM readiness WHERE period = 'all' GROUP BY period
    ) AS f ON f.period = s.period
),
ranked AS (
    SELECT
        *,
        hours / nullif(sum(hours) OVER whole, 0) AS share,
        sum(hours) OVER so_far / nullif(sum(hours) OVER whole, 0) AS cumulative_share,
        row_number() OVER so_far AS rank,
        -- Rounding must not make a cause longer than itself.
        mean_hours > (1 + 1e-9) * sum(hours) OVER whole / nullif(sum(timed_stops) OVER whole, 0) AS is_acute,
        stops > avg(stops) OVER whole AS is_chronic
    FROM dated
    WINDOW
        whole AS (PARTITION BY period, slot),
        so_far AS (PARTITION BY period, slot ORDER BY hours DESC NULLS LAST, stops DESC, {columns})
)
SELECT
    period, period_start, period_end, {columns},
    stops, hours, mean_hours, cost, share, cumulative_share, rank,
    CASE
        WHEN is_acute AND is_chronic THEN 'both'
        WHEN is_acute THEN 'acute'
        WHEN is_chronic THEN 'chronic'
    END AS pattern
FROM ranked
