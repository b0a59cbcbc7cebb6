"""The Markov chain of a system, generated from its rules."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from fleet_readiness.reliability_ops.systems.rules import SystemRules
from fleet_readiness.reliability_ops.systems.structure import System

MAX_STATES = 100_000
_EDGES_AT_ONCE = 50_000


class TooLargeError(Exception):
    """The chain cannot be solved exactly. The message says why."""


@dataclass(frozen=True)
class Chain:
    """State 0 is the new system. `failed` and `on_standby` are (components, states).

    Edge e leads from `source[e]` to `target[e]` when `component[e]` ends its `activity[e]`.
    The edges do not depend on the laws, so one chain serves every set of rates.
    """

    up: np.ndarray
    failed: np.ndarray
    on_standby: np.ndarray
    source: np.ndarray
    target: np.ndarray
    component: np.ndarray
    activity: np.ndarray

    @classmethod
    def of(cls, system: System) -> Self:
        """Search outwards from the new system, and stop as soon as there are too many states."""
        rules, size = SystemRules(system), len(system.components)
        has_law = activity_rates(system)[..., None] > 0
        new = np.zeros((size + rules.duties, 1), dtype=bool)
        states = _resting(rules, new)
        numbers = {states[0]: 0}
        parts, done = [], 0
        while done < len(states):
            flags = _unpacked(states[done : done + _EDGES_AT_ONCE // size], len(new))
            now = rules.situation(flags[:size], flags[size:])
            activity, component, source = np.nonzero(now.doing & has_law)
            after = flags[:, source]
            after[component, np.arange(len(source))] ^= True
            target = [numbers.setdefault(state, len(numbers)) for state in _resting(rules, after)]
            edges = done + source, np.array(target, dtype=int), component, activity
            parts.append((now.up, flags[:size], now.waiting & ~flags[:size], *edges))
            done += flags.shape[1]
            states = list(numbers)
            if len(states) > MAX_STATES:
                raise TooLargeError(f"its Markov chain has more than {MAX_STATES:,} states")
        return cls(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))

    @property
    def levels(self) -> np.ndarray:
        """The failed components of each state. Every edge goes one level up or down."""
        return self.failed.sum(axis=0)

    def edge_rates(self, system: System) -> np.ndarray:
        return activity_rates(system)[self.activity, self.component]

    def matrix(self, edge_rates: np.ndarray) -> sparse.csr_array:
        states = len(self.up)
        rates = sparse.csr_array((edge_rates, (self.source, self.target)), shape=(states, states))
        rates.eliminate_zeros()
        return rates


def activity_rates(system: System) -> np.ndarray:
    """(activities, components): one over each law's mean, and 0 where there is no law."""
    rates = [[1 / law.mean() if law else 0.0 for law in part.laws] for part in system.components]
    return np.array(rates).T


def _resting(rules: SystemRules, flags: np.ndarray) -> list[bytes]:
    """The state of each column, once spares have taken over."""
    failed = flags[: rules.size]
    duty = rules.situation(failed, flags[rules.size :]).duty
    packed = np.ascontiguousarray(np.packbits(np.vstack([failed, duty]), axis=0).T)
    return packed.view(f"V{packed.shape[1]}").ravel().tolist()


def _unpacked(states: list[bytes], flags: int) -> np.ndarray:
    packed = np.frombuffer(b"".join(states), dtype=np.uint8).reshape(len(states), -1)
    return np.ascontiguousarray(np.unpackbits(packed, axis=1, count=flags).T).view(bool)
