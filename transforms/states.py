"""States, their classes, and the labels that mean them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from unicodedata import normalize

import polars as pl

# Weakest first: where rows overlap, the later class wins.
CLASSES = ("unknown", "ready", "stopped", "failed", "excluded")
# Time of a timeline whose states have no known order. The table unordered_time has them.
UNORDERED = "unordered"
CLASS_CODES = pl.Enum((UNORDERED, *CLASSES))
COUNTED_CLASSES = ("ready", "stopped", "failed")
_STOP_CLASSES = ("stopped", "failed")
# StanForD lists such stops apart from the running time that they lie in. Unless the settings
# class this label, its rows are micro-stops.
SHORT_DOWN_TIME = "Short down time"
IS_COUNTED = pl.col("state_class").is_in(COUNTED_CLASSES)
IS_STOP = pl.col("state_class").is_in(_STOP_CLASSES)
IS_READY, IS_FAILED = (pl.col("state_class") == name for name in ("ready", "failed"))


def folded(label: str) -> str:
    """Labels that differ in case, in spacing or in how accents are composed are one label."""
    return " ".join(normalize("NFC", label).split()).casefold()


@dataclass(frozen=True)
class Classing:
    """`classes` maps a state to its class, `aliases` a state to the labels or globs for it."""

    classes: Mapping[str, str]
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def stop_states(self) -> set[str]:
        return {state for state, kind in self.classes.items() if kind in _STOP_CLASSES}

    def state_of(self, label: str) -> str | None:
        """An exact alias beats a state's own name, which beats the first matching glob."""
        wanted = folded(label)
        names = {folded(state): state for state in reversed(list(self.classes))}
        aliases = [
            (folded(alias), names.get(folded(state)))
            for state, patterns in self.aliases.items()
            for alias in patterns
        ]
        exact = next((state for alias, state in aliases if alias == wanted), None)
        globbed = (state for alias, state in aliases if fnmatchcase(wanted, alias))
        return exact or names.get(wanted) or next(globbed, None)
