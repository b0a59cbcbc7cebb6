-- How many stored rows would be replaced by others whose cursor has not risen, if the table has
-- kept none of the stored rows. It was then emptied, and has begun to count again.
WITH new AS (FROM matched WHERE stored_place IS NULL), old AS (FROM matched WHERE place IS NULL)
SELECT count(DISTINCT old.stored_place)
FROM old JOIN new ON old.id = new.id AND new.counter <= old.counter
WHERE NOT EXISTS (FROM matched WHERE place IS NOT NULL AND stored_place IS NOT NULL)
    AND NOT EXISTS (FROM old JOIN new USING (key))
