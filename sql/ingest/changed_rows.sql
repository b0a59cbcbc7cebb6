-- The fetched rows that the copy lacks.
CREATE OR REPLACE TEMP TABLE changed AS
SELECT {columns} FROM {fetched} EXCEPT ALL SELECT {columns} FROM {copy}
