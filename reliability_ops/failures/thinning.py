"""Stretches of days in which a log has far fewer stops than before, and not by chance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

_LEAST_DAYS, _LEAST_DAYS_BEFORE, _MOST_STRETCHES = 21, 56, 3
# The search is tuned to a tenth of the earlier rate, and a stretch counts if it has under a fifth.
_SOUGHT_SHARE, _MOST_SHARE, _CHANCE = 0.1, 0.2, 1e-3


class Stretch(NamedTuple):
    """Days `start` to `end`, without the last. `expected` is its stops at the earlier rate."""

    start: int
    end: int
    stops: int
    expected: float


def thin_stretches(stops: np.ndarray, ready_hours: np.ndarray) -> Iterator[Stretch]:
    """Both arrays have one value for each day.

    If the rate has not changed, the stops of a stretch are a binomial share of those up to its
    end. Stops that come in clusters tell less than independent ones, so both counts are first
    divided by their dispersion. The stretch was searched for, so its chance is multiplied by the
    number of runs of weeks in the log. Long lulls may come too seldom to show in the dispersion,
    so a stretch must also be three times as long as any earlier lull.
    """
    is_usual = ready_hours > 0
    for start, end in sorted(_candidates(stops, ready_hours)):
        before, hours_before = (each[:start][is_usual[:start]] for each in (stops, ready_hours))
        longest_lull = np.diff(np.flatnonzero(before), prepend=0).max(initial=0)
        least_days = max(_LEAST_DAYS, 3 * longest_lull)
        if len(before) < _LEAST_DAYS_BEFORE or is_usual[start:end].sum() < least_days:
            continue
        few, many = stops[start:end].sum(), before.sum()
        odds = ready_hours[start:end].sum() / hours_before.sum()
        if few >= _MOST_SHARE * many * odds:
            continue
        dispersion = _dispersion(before, hours_before)
        chance = betainc(many / dispersion, few / dispersion + 1, 1 / (1 + odds))
        if chance * (len(stops) / 7) ** 2 / 2 < _CHANCE:
            is_usual[start:end] = False
            yield Stretch(start, end, int(few), float(many * odds))


def _candidates(stops: np.ndarray, ready_hours: np.ndarray) -> Iterator[tuple[int, int]]:
    """The runs of days that most favour the lower rate, by a cumulative sum of log odds."""
    rate = stops.cumsum() / np.maximum(ready_hours.cumsum(), 1)
    log_odds = stops * np.log(_SOUGHT_SHARE) + (1 - _SOUGHT_SHARE) * rate * ready_hours
    barred = -1 - np.abs(log_odds).sum()
    log_odds[(ready_hours > 0).cumsum() <= _LEAST_DAYS_BEFORE] = barred
    for _ in range(_MOST_STRETCHES):
        sums = np.append(0, log_odds.cumsum())
        if end := int(np.argmax(sums - np.minimum.accumulate(sums))):
            start = int(np.argmin(sums[:end]))
            log_odds[start:end] = barred
            yield start, end


def _dispersion(stops: np.ndarray, ready_hours: np.ndarray) -> float:
    """Variance over mean, which is 1 for independent stops: the greater of weeks' and months'."""
    residuals = stops - ready_hours * stops.sum() / ready_hours.sum()
    weeks, months = (np.add.reduceat(residuals, range(0, len(stops), days)) for days in (7, 28))
    return max(1, *((r @ r) / stops.sum() * len(r) / (len(r) - 1) for r in (weeks, months)))
