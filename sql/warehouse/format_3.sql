-- File ids only grow, so they also tell which of two things happened later.
ALTER TABLE readings ADD changed_at_id INTEGER;     -- the id of the first reading of the file as it is now
ALTER TABLE readings ADD gone_after_id INTEGER;     -- the last id that was given out before the file was missed
ALTER TABLE readings ADD purged_settings VARCHAR[]; -- the settings fingerprints that its purged rows were read with
UPDATE readings SET changed_at_id = file_id;

ALTER TABLE reading_problems ADD hours DOUBLE;      -- the time that it touches, if that can be told

-- A purged row has no number, and this keeps its place among the rows of its file.
ALTER TABLE raw_events ADD turn BIGINT;

-- The fields of transforms/fields.py, by name and as text, so that a new one needs no new format.
-- As columns of their own, they would slow the storing of every row that lacks them.
ALTER TABLE raw_events ALTER details TYPE MAP(VARCHAR, VARCHAR) USING
    CASE WHEN details IS NOT NULL THEN MAP {
        'subcause': details[1].subcause,
        'cost': details[1].cost::VARCHAR,
        -- Format 2 took the words for "no value" for ids.
        'id': CASE
            WHEN lower(details[1].id) NOT IN ('-', '--', '–', '—', 'n/a', 'n.a.', 'na', '#n/a', 'null', 'none', 'nat', '\n')
            THEN details[1].id
        END,
        'revision': details[1].revision,
        'track': details[1].track,
        'failures': details[1].failures::VARCHAR,
        'total_seconds': details[1].total_seconds::VARCHAR,
        'is_dated': details[1].is_dated::VARCHAR,
        -- The cells of a purged row of a wide table can only be told by their start.
        'cells': CASE WHEN "row" IS NULL THEN epoch_us(started_at)::VARCHAR END
    } END;
