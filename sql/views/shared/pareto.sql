-- A Pareto chart with Knights' jack-knife pattern, by the columns that are filled in.
WITH sums AS (
    SELECT
        period, period_start, period_end, {columns},
        CAST(sum(stops) AS bigint) AS stops,
        sum(stops - untimed_stops) AS timed_stops,
        sum(hours) AS hours,
        sum(hours) / nullif(sum(stops - untimed_stops), 0) AS mean_hours,
        sum(cost) AS cost
    FROM {causes}
    GROUP BY period, period_start, period_end, {columns}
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
    FROM sums
    WINDOW
        whole AS (PARTITION BY period, period_start),
        so_far AS (PARTITION BY period, period_start ORDER BY hours DESC NULLS LAST, stops DESC, {columns})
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
