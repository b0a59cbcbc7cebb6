"""A state model as its file gives it. Durations are in minutes."""

from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from fleet_readiness.pipelines.models.laws import LawSpec
from fleet_readiness.pipelines.settings.section import Section, suggestion
from fleet_readiness.pipelines.settings.states import States
from fleet_readiness.reliability_ops import chains
from fleet_readiness.reliability_ops.laws import Law
from fleet_readiness.transforms.states import COUNTED_CLASSES, folded

# Lets probabilities be copied from print, rounded to three decimals.
ROUNDING = 0.002


class Transition(Section):
    from_state: str = Field(alias="from")
    to_state: str = Field(alias="to")
    probability: float | None = Field(None, ge=0, le=1)
    count: float | None = Field(None, ge=0)
    mean_minutes: float | None = Field(None, gt=0)
    law: LawSpec | None = None

    @property
    def weight(self) -> float:
        return self.probability or self.count or 0.0

    @property
    def stay_law(self) -> Law:
        if self.mean_minutes:
            return LawSpec.model_validate({"rate": 1 / self.mean_minutes}).law
        assert self.law
        return self.law.law

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.probability is None) == (self.count is None):
            raise ValueError("give either probability or count.")
        if (self.mean_minutes is None) == (self.law is None):
            raise ValueError("give either mean_minutes or law.")
        if folded(self.from_state) == folded(self.to_state):
            raise ValueError(
                f"{self.from_state!r} leads to itself, but a stay lasts until the state changes. "
                "Remove this transition and lengthen the state's other stays."
            )
        if not 0 < self.stay_law.mean() < np.inf:
            raise ValueError(
                "this law has no finite, positive mean, so the model has no long run. "
                "Give it a lighter tail, or give mean_minutes."
            )
        return self


class StateModel(Section):
    states: States
    transitions: tuple[Transition, ...] = Field(min_length=1)

    @cached_property
    def classes(self) -> dict[str, str]:
        """The class of each state that a transition names, in the order of first mention."""
        known = {folded(state): (state, kind) for state, kind in self.states.classes.items()}
        named = [t.from_state for t in self.transitions] + [t.to_state for t in self.transitions]
        return dict(known[folded(state)] for state in named)

    @cached_property
    def names(self) -> list[str]:
        return list(self.classes)

    @property
    def probabilities(self) -> np.ndarray:
        """p_ij, with states numbered as in `names`."""
        weights = self._weights()
        return weights / weights.sum(axis=1, keepdims=True)

    @cached_property
    def laws(self) -> dict[tuple[int, int], Law]:
        """The law of a stay in i that ends in j, wherever p_ij is not zero."""
        return {self._place(t): t.stay_law for t in self.transitions if t.weight}

    def index(self, state: str) -> int:
        return [folded(name) for name in self.names].index(folded(state))

    def is_class(self, state_class: str) -> np.ndarray:
        return np.array([kind == state_class for kind in self.classes.values()])

    def _place(self, transition: Transition) -> tuple[int, int]:
        return self.index(transition.from_state), self.index(transition.to_state)

    def _weights(self) -> np.ndarray:
        weights = np.zeros((len(self.names), len(self.names)))
        for transition in self.transitions:
            weights[self._place(transition)] = transition.weight
        return weights

    @model_validator(mode="after")
    def _states_are_classed(self) -> Self:
        counted = [state for state, kind in self.states.classes.items() if kind in COUNTED_CLASSES]
        seen: dict[tuple[str, str], int] = {}
        for number, transition in enumerate(self.transitions, 1):
            pair = transition.from_state, transition.to_state
            for state in pair:
                if folded(state) not in map(folded, counted):
                    raise ValueError(
                        f"transitions[{number}]: {state!r} is not ready, stopped or failed in "
                        f"[states]. Add it there. {suggestion(state, counted)}"
                    )
            if (first := seen.setdefault((folded(pair[0]), folded(pair[1])), number)) != number:
                raise ValueError(
                    f"transitions[{number}]: {pair[0]!r} to {pair[1]!r} is also "
                    f"transitions[{first}]. Keep one."
                )
        return self

    @model_validator(mode="after")
    def _probabilities_sum_to_one(self) -> Self:
        for state in self.names:
            exits = [t for t in self.transitions if folded(t.from_state) == folded(state)]
            total = sum(transition.weight for transition in exits)
            if not total:
                raise ValueError(f"no transition leaves {state!r}. Add one from it.")
            if len({transition.count is None for transition in exits}) > 1:
                raise ValueError(
                    f"the transitions from {state!r} mix probability and count. Use one of them."
                )
            if exits[0].count is None and abs(total - 1) > ROUNDING:
                raise ValueError(
                    f"the probabilities from {state!r} sum to {total:.6g}, not 1. Correct them, "
                    "or give counts."
                )
        return self

    @model_validator(mode="after")
    def _states_reach_each_other(self) -> Self:
        for i, j in np.argwhere(~chains.reachable(self._weights())):
            raise ValueError(
                f"no transitions lead from {self.names[i]!r} to {self.names[j]!r}, and all states "
                f"must reach each other. Add the way there, or remove {self.names[j]!r}."
            )
        return self
