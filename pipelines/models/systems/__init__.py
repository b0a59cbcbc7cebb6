"""Systems: the file, what `solve` does with one, and what a run does in each period."""
