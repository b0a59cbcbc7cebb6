"""A refresh: `shards` lays the rows out, and `run` hands each stage its `tasks`."""
