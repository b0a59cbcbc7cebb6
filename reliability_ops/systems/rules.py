"""How a system behaves. The chain and the simulation both follow these rules.

Arrays of flags have a row for each component and a column for each situation, so that one call
serves many states of a chain or many histories.
"""

from dataclasses import dataclass

import numpy as np

from fleet_readiness.reliability_ops.systems.structure import Block, System

WORKING, ALONE, WAITING, IN_REPAIR = range(4)


@dataclass(frozen=True)
class Situation:
    """`doing[activity, component]` says whose clock runs, and by which of `Component.laws`.

    `duty` is all that the system remembers: a row for each member of a standby block.
    """

    up: np.ndarray
    duty: np.ndarray
    waiting: np.ndarray
    doing: np.ndarray


class SystemRules:
    def __init__(self, system: System) -> None:
        self.system = system
        self.size = len(system.components)
        # Components come first among the nodes; each block follows its members.
        self.blocks: list[tuple[Block, int, list[int]]] = []
        self.duty_rows: dict[int, slice] = {}
        self.duties = 0
        self._number(system.root)
        self.repairable = np.array([[part.repair is not None] for part in system.components])

    def _number(self, block: Block) -> int:
        members = [self._number(m) if isinstance(m, Block) else m for m in block.members]
        node = self.size + len(self.blocks)
        self.blocks.append((block, node, members))
        if block.kind == "standby":
            self.duty_rows[node] = slice(self.duties, self.duties + len(members))
            self.duties += len(members)
        return node

    def nodes_up(self, failed: np.ndarray) -> np.ndarray:
        """Whether each component, and then each block, is up. The last row is the system."""
        up = np.empty((self.size + len(self.blocks), failed.shape[1]), dtype=bool)
        np.logical_not(failed, out=up[: self.size])
        for block, node, members in self.blocks:
            up[node] = _count(up[members]) >= block.needed
        return up

    def situation(self, failed: np.ndarray, duty_before: np.ndarray) -> Situation:
        up = self.nodes_up(failed)
        duty = np.empty_like(duty_before)
        # A block passes these on to its members.
        waiting, alone, spared = np.zeros((3, *up.shape), dtype=bool)
        for block, node, members in reversed(self.blocks):
            waiting[members], alone[members] = waiting[node], alone[node]
            spared[members] = spared[node] | up[node]
            if block.kind == "share_load":
                alone[members] |= up[members] & (_count(up[members]) == 1)
            elif block.kind == "standby":
                rows = self.duty_rows[node]
                duty[rows] = _take_over(duty_before[rows], up[members], block.needed)
                waiting[members] |= ~duty[rows]

        size, while_down = self.size, self.system.while_down
        wearing = up[:size] if while_down == "run" else up[:size] & up[-1]
        working = wearing & ~waiting[:size]
        mending = failed & self.repairable
        if while_down == "pause":
            mending &= up[-1] | ~spared[:size]
        if self.system.crews:
            mending = _first(mending, self.system.crews)
        doing = working & ~alone[:size], working & alone[:size], wearing & waiting[:size], mending
        return Situation(up[-1], duty, waiting[:size], np.array(doing))


def _count(flags: np.ndarray) -> np.ndarray:
    return flags.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(flags)))


def _first(flags: np.ndarray, room: int | np.ndarray) -> np.ndarray:
    """The first `room` flags that are set in each column."""
    left = np.full(flags.shape[1], room, dtype=np.int32)
    chosen = np.empty_like(flags)
    for row, flag in enumerate(flags):
        chosen[row] = flag & (left > 0)
        left -= chosen[row]
    return chosen


def _take_over(duty: np.ndarray, up: np.ndarray, needed: int) -> np.ndarray:
    """Members stay on duty while they are up, and the first spares fill the vacancies."""
    staying = duty & up
    return staying | _first(up & ~staying, needed - _count(staying))
