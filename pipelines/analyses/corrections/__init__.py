"""Corrections: entries that mend the logs, without touching them."""
