"""All I/O: settings, readers, the warehouse, stages, publishing and the report."""
