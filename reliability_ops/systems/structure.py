"""What a system is made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fleet_readiness.reliability_ops.laws import Law

HOURS_A_YEAR = 8760

Kind = Literal["series", "parallel", "at_least", "standby", "share_load"]
WhileDown = Literal["pause", "repair", "run"]


@dataclass(frozen=True)
class Component:
    """Without a law, the thing never happens; but without `life_alone`, `life` holds."""

    name: str
    life: Law | None
    repair: Law | None = None
    life_alone: Law | None = None
    life_standby: Law | None = None
    repair_cost: float | None = None

    @property
    def laws(self) -> tuple[Law | None, ...]:
        """The law of each activity: working, working alone, waiting, being repaired."""
        return self.life, self.life_alone or self.life, self.life_standby, self.repair


@dataclass(frozen=True)
class Block:
    """Up while `needed` of its members are. A member is a block or a component's number."""

    kind: Kind
    members: tuple["Block | int", ...]
    needed: int

    def components(self, within: Kind | None = None) -> Iterator[int]:
        """Its components at any depth, or only those inside a block of the given kind."""
        within = None if within == self.kind else within
        for member in self.members:
            if isinstance(member, Block):
                yield from member.components(within)
            elif within is None:
                yield member


@dataclass(frozen=True)
class System:
    """Without `crews`, each component has its own repairer. While the system is down:

    pause: nothing fails, and only the blocks that hold it down are repaired;
    repair: nothing fails, and all repairs go on;
    run: failures and repairs go on as ever.
    """

    components: tuple[Component, ...]
    root: Block
    crews: int | None = None
    while_down: WhileDown = "pause"
    downtime_cost_per_hour: float | None = None

    def cost(self, down_hours: np.ndarray | float, repairs: np.ndarray) -> np.ndarray:
        """The cost of downtime and of `repairs[component]`. NaN if no cost is named."""
        prices = [self.downtime_cost_per_hour, *(part.repair_cost for part in self.components)]
        if all(price is None for price in prices):
            return np.full(np.shape(down_hours), np.nan)
        amounts = zip(prices, [down_hours, *repairs], strict=True)
        return np.sum([(price or 0.0) * amount for price, amount in amounts], axis=0)


def exponential(mean_hours: float) -> Law:
    return Law("exponential", {"scale": mean_hours})
