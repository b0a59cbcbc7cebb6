-- The spellings that DuckDB types by itself. Its casts accept more than they read rightly
-- (they drop a PM, and take 03-03-25 for the year 3), so each is guarded by a pattern.

CREATE MACRO cell(text) AS nullif(trim(text), '');

CREATE MACRO has_offset(text) AS
    CASE WHEN strlen(text) > 19 THEN suffix(text, 'Z') OR contains(text, '+') OR text[-6] = '-' END;

-- Microseconds since 1970: in UTC if the text has an offset, else on the local clock.
CREATE MACRO iso_time(text) AS
    -- The commonest spelling comes first, at half the cost.
    CASE WHEN strlen(text) = 19 AND text LIKE '20__-__-__ __:__:__'
    THEN epoch_us(try_strptime(text, '%Y-%m-%d %H:%M:%S'))
    WHEN regexp_full_match(
        text,
        '(19[5-9]\d|20\d\d)-\d\d-\d\d[T ]\d\d:\d\d'
        || '(:\d\d(\.\d+)?(Z|[+-](0\d|1[0-3]):[0-5]\d|\+(0\d|1[0-3]))?)?'
    ) THEN epoch_us(try_cast(text AS TIMESTAMPTZ)) END;

-- A format without a date gives the first day of 1900.
CREATE MACRO formatted_time(text, format) AS epoch_us(try_strptime(text, format));

CREATE MACRO whole_number(text) AS
    CASE WHEN regexp_full_match(text, '\d+') THEN try_cast(text AS DOUBLE) END;

CREATE MACRO decimal_number(text) AS
    CASE WHEN regexp_full_match(text, '\d+(\.\d+)?') THEN try_cast(text AS DOUBLE) END;
