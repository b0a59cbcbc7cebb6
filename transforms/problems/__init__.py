"""Rows of the table problems: `findings` on how the figures came about, `alerts` on limits."""
