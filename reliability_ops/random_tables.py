"""Random tables of counts with given margins, for many different margins at once.

NumPy's generators give a whole batch one stream. Here each number is a hash of its table's seed,
its cell and its draw, so no table's draws depend on another's.
"""

from functools import cache

import numpy as np
from scipy import special

_DRAWS_AT_ONCE = 50_000
# From this variance on, a hypergeometric count is drawn as a rounded normal one.
_NEARLY_NORMAL = 9


def mixed(keys: np.ndarray) -> np.ndarray:
    """SplitMix64's hash of unsigned integers (Steele, Lea and Flood 2014)."""
    keys = (keys + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))


def random_statistics(
    rows: np.ndarray, columns: np.ndarray, seeds: np.ndarray, draws: np.ndarray
) -> np.ndarray:
    """Pearson's statistic, (tables, draws). Margins are (tables, lines), with zeros in front."""
    size = max(_DRAWS_AT_ONCE // len(draws), 1)
    blocks = (slice(start, start + size) for start in range(0, len(seeds), size))
    return np.vstack([_statistics(rows[b], columns[b], seeds[b], draws) for b in blocks])


def _statistics(
    rows: np.ndarray, columns: np.ndarray, seeds: np.ndarray, draws: np.ndarray
) -> np.ndarray:
    """Fill each row in turn from what the columns have left. The last row and column follow."""
    left = np.repeat(columns.T[:, :, None], len(draws), axis=2)
    unplaced, squares = rows[:, ::-1].cumsum(axis=1)[:, ::-1], np.zeros(left.shape[1:])
    for i in np.flatnonzero(rows.any(axis=0)):
        wanted, pool = (
            np.repeat(each[:, i, None], len(draws), axis=1) for each in (rows, unplaced)
        )
        for j in np.flatnonzero(columns[rows[:, i] > 0].any(axis=0)):
            live = np.flatnonzero((rows[:, i] > 0) & (columns[:, j] > 0))
            # Cells are numbered from the end, where the padding does not move them.
            below, beside = rows.shape[1] - 1 - i, columns.shape[1] - 1 - j
            counts = left[j, live] if below == 0 else wanted[live]
            if below and beside:
                keys = seeds[live, None] + (below << 40 | beside << 20 | draws).astype(np.uint64)
                uniform = ((mixed(keys) >> np.uint64(12)).view(np.int64) + 0.5) / 2**52
                counts = hypergeometric(uniform, pool[live], left[j, live], counts)
                pool[live] -= left[j, live]
                wanted[live] -= counts
            left[j, live] -= counts
            squares[live] += counts**2 / (rows[live, i] * columns[live, j])[:, None]
    return unplaced[:, :1] * (squares - 1)


def hypergeometric(
    uniform: np.ndarray, pool: np.ndarray, marked: np.ndarray, taken: np.ndarray
) -> np.ndarray:
    """The quantiles at `uniform` of how many `marked` items are among those `taken` from `pool`."""
    shape, counts = uniform.shape, np.minimum(marked, taken).ravel()
    open_ = np.flatnonzero((counts > 0) & (np.maximum(marked, taken) < pool).ravel())
    uniform, pool, marked, taken = (a.ravel()[open_] for a in (uniform, pool, marked, taken))
    mean, spare = marked * taken / pool, pool - marked - taken
    variance = mean * (pool - marked) * (pool - taken) / (pool * (pool - 1))
    count = np.maximum(np.maximum(-spare, 0), np.floor(mean - 5 * np.sqrt(variance) - 3))
    most = counts[open_]
    wide = np.flatnonzero(variance >= _NEARLY_NORMAL)
    normal = mean[wide] + special.ndtri(uniform[wide]) * np.sqrt(variance[wide] - 1 / 12)
    count[wide], uniform[wide] = np.clip(np.rint(normal), count[wide], most[wide]), 0

    # Walk up from the least likely count, until the probabilities passed reach `uniform`.
    log_factorial = _log_factorials(int(pool.max(initial=0)).bit_length())
    above = (marked, pool - marked, taken, pool - taken)
    below = (pool, count, marked - count, taken - count, spare + count)
    logs = [sum(log_factorial[n.astype(np.intp)] for n in side) for side in (above, below)]
    mass = np.exp(logs[0] - logs[1])
    while len(open_):
        passed = count.copy()
        for _ in range(3):  # Dropping those that are done costs more than a step.
            uniform -= mass
            after = count + 1
            mass *= (marked - count) * (taken - count) / (after * (spare + after))
            count, going = after, (uniform > 0) & (mass > 0)
            passed += going
        counts[open_], going = passed, np.flatnonzero(going)
        open_, uniform, mass, marked, taken, spare, count = (
            a[going] for a in (open_, uniform, mass, marked, taken, spare, count)
        )
    return counts.reshape(shape)


@cache
def _log_factorials(bits: int) -> np.ndarray:
    return special.gammaln(np.arange(2**bits) + 1)
