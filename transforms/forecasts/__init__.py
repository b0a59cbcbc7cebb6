"""What comes next, and what to fix first.

`pools` says which machines are learnt together, `outlook` where each forecast starts, and `figures`
makes it. `backtest` does the same from the past alone, for `scores`. `levers` ranks the remedies.
"""
