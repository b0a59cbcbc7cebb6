CREATE TABLE IF NOT EXISTS _receipts (name text PRIMARY KEY, content text NOT NULL);

COMMENT ON TABLE _receipts IS 'The tables and views that fleet-readiness keeps here, and what each was last made from.';
