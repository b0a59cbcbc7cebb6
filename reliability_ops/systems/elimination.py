"""The expected hours that a leaking chain spends in each state, without any subtraction.

A chain with `rates` between its states leaves them for good at the rates `leak`. The hours x
solve x·(diag(rates·1 + leak) − rates) = start. As in the method of Grassmann, Taksar and Heyman,
each diagonal is rebuilt as a sum of what leaves, so that a rate of 1e-9 beside one of 1e3 keeps
all its digits and no result is negative.

Edges join neighbouring levels only, so the fill-in stays within one dense block a level.
"""

import numpy as np
from scipy import sparse


class Elimination:
    def __init__(self, rates: sparse.csr_array, leak: np.ndarray, levels: np.ndarray) -> None:
        self.groups = [np.flatnonzero(levels == level) for level in np.unique(levels)]
        # Slicing a sparse matrix costs more than all else in a small chain.
        matrix = rates.toarray() if len(leak) <= 200 else rates
        pairs = list(zip(self.groups, self.groups[1:], strict=False))
        self.rises = [matrix[lower][:, upper] for lower, upper in pairs]
        self.falls = [matrix[upper][:, lower] for lower, upper in pairs]

        # stays[k][i, j]: the hours in j, from i, until the chain leaks or falls below level k.
        self.stays: list[np.ndarray] = []
        top = self.groups[-1]
        within, lost = np.zeros((len(top), len(top))), leak[top]
        for level in reversed(range(len(pairs))):
            self.stays.append(_inverse(within, lost + self.falls[level].sum(axis=1)))
            excursions = self.rises[level] @ self.stays[-1]
            within = excursions @ self.falls[level]
            lost = leak[self.groups[level]] + excursions @ lost
        self.stays = [_inverse(within, lost), *reversed(self.stays)]

    def hours(self, start: np.ndarray) -> np.ndarray:
        entries = [start[group] for group in self.groups]
        for level in reversed(range(len(self.falls))):
            entries[level] += entries[level + 1] @ self.stays[level + 1] @ self.falls[level]
        hours = np.empty_like(start)
        for level, group in enumerate(self.groups):
            hours[group] = entries[level] @ self.stays[level]
            if level < len(self.rises):
                entries[level + 1] += hours[group] @ self.rises[level]
        return hours


def _inverse(rates: np.ndarray, leak: np.ndarray) -> np.ndarray:
    """The same hours for a dense chain, from every start. The diagonal of `rates` is ignored."""
    if len(leak) == 1:
        return 1 / leak[None]
    a, b = slice(len(leak) // 2), slice(len(leak) // 2, None)
    first = _inverse(rates[a, a], leak[a] + rates[a, b].sum(axis=1))
    onward, back = first @ rates[a, b], rates[b, a] @ first
    hours = np.empty(rates.shape)
    hours[b, b] = _inverse(rates[b, b] + rates[b, a] @ onward, leak[b] + back @ leak[a])
    hours[a, b] = onward @ hours[b, b]
    hours[b, a] = hours[b, b] @ back
    hours[a, a] = first + onward @ hours[b, a]
    return hours
