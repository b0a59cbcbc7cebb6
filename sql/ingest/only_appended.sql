-- Whether the stored rows keep their order, and the new ones come after them and replace none.
WITH new AS (FROM matched WHERE stored_place IS NULL), old AS (FROM matched WHERE stored_place > 0)
SELECT NOT EXISTS (FROM old WHERE place > (SELECT min(place) FROM new))
    AND NOT EXISTS (FROM old WHERE place IS NULL AND id IN (SELECT id FROM new))
    AND NOT EXISTS (FROM old WHERE place > 0 QUALIFY place < lag(place) OVER (ORDER BY stored_place))
