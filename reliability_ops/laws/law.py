"""One law: a family with valid parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fleet_readiness.reliability_ops.laws.families import FAMILIES

_ANY = ("finite", lambda value: True)
_POSITIVE = ("above 0", lambda value: value > 0)
_NOT_NEGATIVE = ("0 or more", lambda value: value >= 0)
_DOMAINS = {
    ("lognormal", "mu"): _ANY,
    ("log_weibull", "location"): _ANY,
    ("geometric_weibull", "shape2"): ("at least 0 and below 1", lambda value: 0 <= value < 1),
    ("generalized_weibull", "shape2"): _ANY,
    ("kies_phani", "shape2"): _NOT_NEGATIVE,
    ("kies_phani", "lower"): _NOT_NEGATIVE,
}


@dataclass(frozen=True)
class Law:
    """`Law("weibull", {"shape": 1.2, "scale": 800})`. Raises ValueError, with the cause."""

    family: str
    parameters: Mapping[str, Any]

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise ValueError(f"unknown family {self.family!r}. Known: {', '.join(FAMILIES)}.")
        wanted = FAMILIES[self.family].parameters
        if set(self.parameters) != set(wanted):
            raise ValueError(
                f"{self.family} takes {', '.join(wanted)}, but was given "
                f"{', '.join(self.parameters) or 'nothing'}. Give exactly those."
            )
        for name, given in self.parameters.items():
            rule, holds = _DOMAINS.get((self.family, name), _POSITIVE)
            if np.size(given) == 0:
                raise ValueError(f"{name} is empty. List at least one duration.")
            for value in np.ravel(given):
                if not (np.isfinite(value) and holds(value)):
                    raise ValueError(f"{name} of {self.family} must be {rule}, not {value:g}.")
        if self.parameters.get("lower", 0) >= self.parameters.get("upper", np.inf):
            raise ValueError(f"lower of {self.family} must be below upper.")

    def __hash__(self) -> int:
        return hash((self.family, *(value.tobytes() for value in self._arrays)))

    @property
    def _arrays(self) -> list[np.ndarray]:
        names = FAMILIES[self.family].parameters
        return [np.asarray(self.parameters[name], dtype=float) for name in names]

    @np.errstate(all="ignore")
    def mean(self) -> float:
        """The exact mean: infinite if the tail is too heavy, NaN if it is no positive duration."""
        mean = float(FAMILIES[self.family].mean(*self._arrays))
        return mean if mean > 0 else np.nan

    @np.errstate(all="ignore")
    def survival(self, x: ArrayLike) -> np.ndarray:
        """The probability of lasting longer than x ≥ 0."""
        return FAMILIES[self.family].survival(np.asarray(x, dtype=float), *self._arrays)

    @np.errstate(all="ignore")
    def quantile(self, p: ArrayLike) -> np.ndarray:
        """The duration that a share p does not exceed."""
        return FAMILIES[self.family].quantile(np.asarray(p, dtype=float), *self._arrays)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> np.ndarray:
        """Random durations. Only log_weibull reaches below 0: such a draw lasts no time."""
        if self.family == "gamma":  # Its quantiles cost a hundred times as much as a draw.
            return rng.gamma(self.parameters["shape"], self.parameters["scale"], size)
        return np.maximum(self.quantile(rng.random(size)), 0)
