CREATE OR REPLACE VIEW {view} AS
SELECT {columns}
FROM {table} AS t
JOIN machines AS m ON m.machine = t.machine
WHERE t.period = '{period}';

COMMENT ON VIEW {view} IS 'The rows of {table} for the period {period}, with the attributes of their machines. Hours and counts add up with no filter.';
