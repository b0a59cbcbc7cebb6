"""Forecasts of semi-Markov models.

`hazards` learns how stays end, `renewal` solves the equations, and `figures` joins the two.
"""

MOST_HORIZON_HOURS = 1_000_000
