"""From the logs to raw_events, in four steps: `finding`, `reading`, `storing` and `loading`.

`project` takes all sources through the first three, and `tables` describes what the last one makes.
"""
