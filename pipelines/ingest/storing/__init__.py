"""The warehouse's rows: which readings count, whose they are, and what they keep."""
