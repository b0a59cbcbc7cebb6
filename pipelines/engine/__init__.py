"""Runs stages over shards of machines, and skips those whose input is unchanged.

It knows no subject: the tables and stages come from a `Registry`.
"""
