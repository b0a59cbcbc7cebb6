"""Machines as corrections and contracts name them: a name, a glob, or `site=North`."""

from fnmatch import fnmatchcase

import polars as pl

from fleet_readiness.transforms.states import folded


class Selector:
    def __init__(self, machine_attributes: pl.DataFrame) -> None:
        self._machines = dict.fromkeys(machine_attributes["machine"])
        self._by_value: dict[str, list[str]] = {}
        for machine, attribute, value in machine_attributes.drop_nulls().iter_rows():
            self._by_value.setdefault(f"{attribute}={value}", []).append(machine)

    def machines(self, wanted: str) -> list[str]:
        """A machine's own name comes first. Case matters in names, and not in attributes."""
        if wanted in self._machines:
            return [wanted]
        if found := [name for name in self._machines if fnmatchcase(name, wanted)]:
            return found
        key = _key(wanted)
        fitting = (
            machines
            for pair, machines in self._by_value.items()
            if "=" in key and (_key(pair) == key or fnmatchcase(_key(pair), key))
        )
        return sorted({machine for machines in fitting for machine in machines})

    def choices(self, wanted: str) -> list[str]:
        """What the user may have meant."""
        return list(self._by_value if "=" in wanted else self._machines)


def _key(pair: str) -> str:
    return "=".join(folded(side) for side in pair.split("=", 1))
