"""Failures as points in ready time: intervals, trends, ages and comparisons."""
