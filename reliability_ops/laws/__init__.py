"""Laws of durations. A `Family` works on arrays of parameters, a `Law` is one member of it."""

from fleet_readiness.reliability_ops.laws.families import FAMILIES, Family
from fleet_readiness.reliability_ops.laws.law import Law

__all__ = ["FAMILIES", "Family", "Law"]
