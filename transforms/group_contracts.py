"""How a contract's hours add up over machines."""

from fleet_readiness.transforms.groups import RollUp

HOURS = ("counted_hours", "ready_hours", "excused_hours")
CONTRACTS = RollUp(
    counts={"machines": "counted_hours"},
    sums={name: name for name in HOURS}
    | {"machines_in_breach": "CASE WHEN breach THEN 1 ELSE 0 END"},
    keys=("contract", "target", "excused_as"),
)
