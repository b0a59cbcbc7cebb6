-- Each kind of period has them all.
SELECT max(hours) FROM (SELECT sum(counted_hours) AS hours FROM readiness GROUP BY period) AS kinds
