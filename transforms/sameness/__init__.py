"""When two rows are the same row. No other module decides this; docs/sources.md has the rule.

`revisions` is for rows that share an id, `repeats` for rows without one, and `purges` for two
readings of one file. `precedence` says which of the same rows counts.
"""
