"""From times and durations as logs give them, to instants and whole microseconds.

`spellings` and `durations` read the text, `daily` dates the times of a sheet, and `clock` takes
local times to UTC.
"""
