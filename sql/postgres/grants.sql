-- The statements that give a view the grants that it has now.
SELECT format(
    'GRANT %s ON %s TO %s%s', a.privilege_type, c.oid::regclass,
    CASE WHEN a.grantee = 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END,
    CASE WHEN a.is_grantable THEN ' WITH GRANT OPTION' END
)
FROM pg_class AS c, aclexplode(c.relacl) AS a
WHERE c.oid = to_regclass({view})
