"""State models: the file, and what `solve`, `export` and `simulate` do with one."""
