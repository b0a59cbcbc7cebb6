-- The columns of machines that any view reads.
SELECT DISTINCT a.attname::text
FROM pg_depend AS d
JOIN pg_attribute AS a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid
WHERE d.refobjid = to_regclass('machines') AND d.classid = 'pg_rewrite'::regclass
