"""What improving each component would gain."""

from dataclasses import replace

from fleet_readiness.reliability_ops.laws import Law
from fleet_readiness.reliability_ops.systems.exact import Solution
from fleet_readiness.reliability_ops.systems.structure import Component, exponential


def improvements(solution: Solution, number: int) -> dict[str, Solution]:
    """The system again, with one component improved in each of three ways."""
    part = solution.system.components[number]
    better = {
        "never_failing": replace(part, life=None, life_alone=None, life_standby=None),
        "life_doubled": replace(
            part,
            life=_scaled(part.life, 2),
            life_alone=_scaled(part.life_alone, 2),
            life_standby=_scaled(part.life_standby, 2),
        ),
        "repair_halved": replace(part, repair=_scaled(part.repair, 0.5)),
    }
    return {name: _with(solution, number, improved) for name, improved in better.items()}


def _scaled(law: Law | None, factor: float) -> Law | None:
    return exponential(law.mean() * factor) if law else None


def _with(solution: Solution, number: int, part: Component) -> Solution:
    parts = list(solution.system.components)
    parts[number] = part
    return Solution(replace(solution.system, components=tuple(parts)), solution.chain)
