"""A refresh: `load` lays the rows out in `shards`, and `run` hands each stage its `tasks`."""
