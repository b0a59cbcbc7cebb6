"""Systems of components. All durations are in hours.

`structure` says what a system is and `rules` how it behaves. From those, `chain` generates its
Markov chain, which `exact` solves with `markov` and `elimination`, and `histories` plays it with
the true laws for `monte_carlo`.
"""
