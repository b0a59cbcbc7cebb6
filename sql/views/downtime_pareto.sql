CREATE OR REPLACE VIEW downtime_pareto AS
WITH down AS (
    SELECT
        period, period_start, period_end, state, state_class,
        count(*) AS machines,
        sum(hours) AS hours
    FROM state_probabilities
    WHERE state_class <> 'ready'
    GROUP BY period, period_start, period_end, state, state_class
)
SELECT
    period,
    period_start,
    period_end,
    row_number() OVER (PARTITION BY period, period_start ORDER BY hours DESC, state) AS rank,
    state,
    state_class,
    machines,
    hours,
    hours / sum(hours) OVER (PARTITION BY period, period_start) AS share,
    sum(hours) OVER (PARTITION BY period, period_start ORDER BY hours DESC, state)
        / sum(hours) OVER (PARTITION BY period, period_start) AS cumulative_share
FROM down;

COMMENT ON VIEW downtime_pareto IS 'The stopped and failed states of each period, ranked by the hours that they cost the fleet.';
COMMENT ON COLUMN downtime_pareto.share IS 'The state''s share of the period''s stopped and failed hours.';
COMMENT ON COLUMN downtime_pareto.cumulative_share IS 'That of this state and all that rank before it.';
