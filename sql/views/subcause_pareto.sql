CREATE OR REPLACE VIEW {subcause_pareto} AS
{pareto_by_subcause};

COMMENT ON VIEW {subcause_pareto} IS 'The same as cause_pareto, for each cause and subcause.';
COMMENT ON COLUMN {subcause_pareto}.share IS 'Its share of the period''s stopped and failed hours.';
COMMENT ON COLUMN {subcause_pareto}.cumulative_share IS 'That of this row and all that rank before it.';
COMMENT ON COLUMN {subcause_pareto}.pattern IS 'acute if its mean stop is longer than that of all, chronic if it has more stops than the mean row, both, or null.';
