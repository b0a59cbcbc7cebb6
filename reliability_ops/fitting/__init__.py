"""Fits of every family of laws to many samples at once.

`compare` is the way in. It calls `fit`, which climbs each family's `likelihood` (`simple`, `wide`)
by `newton`, and then judges the fits by `goodness`.
"""

from fleet_readiness.reliability_ops.fitting.compare import Criterion, compare_families
from fleet_readiness.reliability_ops.fitting.ragged import Ragged
from fleet_readiness.reliability_ops.fitting.samples import Samples

__all__ = ["Criterion", "Ragged", "Samples", "compare_families"]
