-- The keys of each line that is a JSON object; null for any other line.
SELECT CASE WHEN starts_with(line, '{') AND json_valid(line) THEN json_keys(line) END AS keys
FROM lines
