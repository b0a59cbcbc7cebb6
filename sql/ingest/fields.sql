-- A source's fields. pipelines/ingest/reading/fields.py fills in the lists.
WITH named AS (SELECT *, {named} FROM {table}),  -- trimmed, under the names that users' SQL knows
texts AS (SELECT {texts} FROM named),
typed AS (SELECT {typed} FROM texts)
SELECT {results} FROM typed
