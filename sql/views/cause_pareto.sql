CREATE OR REPLACE VIEW {cause_pareto} AS
{pareto_by_cause};

COMMENT ON VIEW {cause_pareto} IS 'The causes of each period, ranked by the hours that they cost the fleet.';
COMMENT ON COLUMN {cause_pareto}.share IS 'Its share of the period''s stopped and failed hours.';
COMMENT ON COLUMN {cause_pareto}.cumulative_share IS 'That of this row and all that rank before it.';
COMMENT ON COLUMN {cause_pareto}.pattern IS 'acute if its mean stop is longer than that of all, chronic if it has more stops than the mean row, both, or null.';
