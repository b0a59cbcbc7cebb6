"""From files to raw_events.

project → source → parallel → batch decide what is read, and where. Within a batch, opening opens
the files, scan has DuckDB take their fields, and events finishes the rows. writer stores them in
the warehouse, and load lays them out in shards. register reads the list of machines.
"""
