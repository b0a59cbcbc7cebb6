"""The published tables, summed and cut down to what one page can show."""
