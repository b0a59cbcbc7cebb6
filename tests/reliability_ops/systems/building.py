"""Short ways to write a system, and one small system for each kind of block and rule."""

from fleet_readiness.reliability_ops.systems.structure import Block, Component, System, exponential


def unit(fail, repair=None, alone=None, waiting=None, cost=None):
    """Numbers are rates; anything else is a law."""
    laws = [
        exponential(1 / law) if isinstance(law, float | int) else law
        for law in (fail, repair, alone, waiting)
    ]
    return Component("unit", *laws, repair_cost=cost)


def block(kind, *members, needed=None):
    return Block(kind, members, needed or (len(members) if kind == "series" else 1))


def flat(kind, units, needed=None, **rules):
    return System(tuple(units), block(kind, *range(len(units)), needed=needed), **rules)


A, B, C = unit(0.02, 0.1), unit(0.03, 0.08), unit(0.01, 0.05)
NESTED = block("series", 0, block("standby", block("series", 1, 2), 3))
KINDS = {
    "series": flat("series", [A, B]),
    "parallel": flat("parallel", [A, B]),
    "at_least": flat("at_least", [A, B, C], needed=2),
    "cold standby": flat("standby", [A, B]),
    "warm standby": flat("standby", [unit(0.03, 0.1, waiting=0.01)] * 2),
    "share_load": flat("share_load", [unit(0.02, 0.1, alone=0.06)] * 2),
    "nested, one crew": System((C, A, B, B), NESTED, crews=1, while_down="repair"),
}
