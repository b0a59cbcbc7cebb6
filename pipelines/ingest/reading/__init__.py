"""From a file to its rows.

`parallel` and `batch` share out the files. `opening` opens each, `scan` has DuckDB take its fields,
and `events` finishes the rows.
"""
