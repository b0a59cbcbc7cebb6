"""The general guard: what looks like an accident in a log, and how far it moves a figure.

`evidence` sums up each shard's rows, `suspects` finds the odd among them for the whole fleet, and
`verdicts` keeps those that matter.
"""
