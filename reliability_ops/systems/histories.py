"""Many histories of a system at once, with its true laws. A step is one event in each of them.

Each component has a clock, `left`, that runs down while it wears or is repaired. A new component
draws one rank, which fixes how long it would last at each activity, and an hour at an activity
uses up that share of it (Miner's rule). So age carries over when the load changes, and a unit that
keeps to one activity follows that activity's law.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from fleet_readiness.reliability_ops.laws import Law
from fleet_readiness.reliability_ops.systems.rules import (
    ALONE,
    IN_REPAIR,
    WAITING,
    WORKING,
    SystemRules,
)

# Keeps a duration of zero from giving 0 / 0.
_INSTANT = 1e-100
# Clocks that run out together but for rounding do so in one event.
_TIE = 1 + 1e-12
# A step costs about this many histories' worth of work, however few there are.
_STEP_OVERHEAD = 1000


class OutOfWorkError(Exception):
    """The simulation has done all the work that it was allowed."""


@dataclass
class SimulatedHistories:
    """Arrays have the histories on their last axis."""

    failed: np.ndarray
    duty: np.ndarray
    left: np.ndarray
    # How fast a clock runs when alone and when waiting, if working is 1.
    pace_alone: np.ndarray
    pace_waiting: np.ndarray
    up: np.ndarray
    up_hours: np.ndarray
    down_hours: np.ndarray
    failures: np.ndarray
    repairs: np.ndarray

    def _arrays(self) -> Iterator[np.ndarray]:
        return (getattr(self, field.name) for field in fields(self))

    def take(self, columns: np.ndarray) -> Self:
        return type(self)(*(array.take(columns, axis=-1) for array in self._arrays()))

    def put(self, columns: np.ndarray, part: Self) -> None:
        for whole, some in zip(self._arrays(), part._arrays(), strict=True):
            for row, values in zip(np.atleast_2d(whole), np.atleast_2d(some), strict=True):
                row[columns] = values


class Player:
    """Plays histories forward. `work` counts components × histories × steps."""

    def __init__(self, rules: SystemRules, rng: np.random.Generator, work: float) -> None:
        self.rules, self.rng, self.work = rules, rng, work
        self.parts = rules.system.components
        self.sharing = [i for i, part in enumerate(self.parts) if part.life_alone]
        self.warm = [i for i, part in enumerate(self.parts) if part.life_standby]

    def new(self, count: int) -> SimulatedHistories:
        shape = (self.rules.size, count)
        histories = SimulatedHistories(
            failed=np.zeros(shape, dtype=bool),
            duty=np.zeros((self.rules.duties, count), dtype=bool),
            left=np.empty(shape),
            pace_alone=np.empty((len(self.sharing), count)),
            pace_waiting=np.empty((len(self.warm), count)),
            up=np.ones(count, dtype=bool),
            up_hours=np.zeros(count),
            down_hours=np.zeros(count),
            failures=np.zeros(count, dtype=np.int32),
            repairs=np.zeros(shape, dtype=np.int32),
        )
        for number in range(self.rules.size):
            self._renew(histories, number, np.arange(count))
        return histories

    def play(
        self, histories: SimulatedHistories, hours: np.ndarray, until_failure: bool = False
    ) -> None:
        """Move each history on by its `hours`, or only until the system fails."""
        hours = hours.copy()
        while (going := np.count_nonzero(hours > 0)) > 0.6 * len(hours):
            hours -= self._step(histories, hours, until_failure)
        if going:
            columns = np.flatnonzero(hours > 0)
            rest = histories.take(columns)
            self.play(rest, hours[columns], until_failure)
            histories.put(columns, rest)

    @np.errstate(divide="ignore", over="ignore")
    def _step(
        self, histories: SimulatedHistories, hours: np.ndarray, until_failure: bool
    ) -> np.ndarray:
        self.work -= self.rules.size * (len(hours) + _STEP_OVERHEAD)
        if self.work < 0:
            raise OutOfWorkError
        now = self.rules.situation(histories.failed, histories.duty)
        histories.failures += histories.up & ~now.up
        histories.up, histories.duty = now.up, now.duty
        if until_failure:
            hours *= now.up

        pace = self._pace(histories, now.doing)
        due = histories.left / pace
        passed = np.minimum(due.min(axis=0), hours)
        histories.left -= np.multiply(pace, passed, out=pace)
        up_hours = passed * now.up
        histories.up_hours += up_hours
        histories.down_hours += passed - up_hours

        # An event at the very end waits, so that `up` and the counts speak of the same moment.
        ended = (due <= passed * _TIE) & (passed < hours)
        np.maximum(histories.left, _INSTANT, out=histories.left)
        self._switch(histories, ended)
        return passed

    def _pace(self, histories: SimulatedHistories, doing: np.ndarray) -> np.ndarray:
        steady = doing[WORKING] | doing[ALONE] | doing[IN_REPAIR]
        steady[self.sharing] &= ~doing[ALONE, self.sharing]
        pace = steady.astype(float)
        for number, alone in zip(self.sharing, histories.pace_alone, strict=True):
            pace[number] += alone * doing[ALONE, number]
        for number, waiting in zip(self.warm, histories.pace_waiting, strict=True):
            pace[number] += waiting * doing[WAITING, number]
        return pace

    def _switch(self, histories: SimulatedHistories, ended: np.ndarray) -> None:
        mended, broken = ended & histories.failed, ended & ~histories.failed
        histories.failed ^= ended
        histories.repairs += mended
        for number in np.flatnonzero(mended.any(axis=1)).tolist():
            self._renew(histories, number, np.flatnonzero(mended[number]))
        for number in np.flatnonzero(broken.any(axis=1)).tolist():
            columns = np.flatnonzero(broken[number])
            histories.left[number][columns] = self._draw(self.parts[number].repair, len(columns))

    def _draw(self, law: Law | None, count: int) -> np.ndarray:
        return np.maximum(law.sample(self.rng, count), _INSTANT) if law else np.full(count, np.inf)

    def _renew(self, histories: SimulatedHistories, number: int, columns: np.ndarray) -> None:
        part = self.parts[number]
        if not (part.life_alone or part.life_standby):
            histories.left[number][columns] = self._draw(part.life, len(columns))
            return
        rank = self.rng.random(len(columns))
        histories.left[number][columns] = life = _at_rank(part.life, rank)
        if part.life_alone:
            row = histories.pace_alone[self.sharing.index(number)]
            row[columns] = life / _at_rank(part.life_alone, rank)
        if part.life_standby:
            row = histories.pace_waiting[self.warm.index(number)]
            row[columns] = life / _at_rank(part.life_standby, rank)


def _at_rank(law: Law | None, rank: np.ndarray) -> np.ndarray:
    return np.maximum(law.quantile(rank), _INSTANT) if law else np.full(len(rank), 1 / _INSTANT)
