"""Where the logs are: files, Delta tables, tables of databases, and upstream assets."""
