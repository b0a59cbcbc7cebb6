"""Find the tables, stages and settings that the modules of a package declare."""

import pkgutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from importlib import import_module
from typing import TypeVar

from fleet_readiness.pipelines.engine.display import Display
from fleet_readiness.pipelines.engine.stage import Stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.settings.project import Settings

Named = TypeVar("Named", Table, Stage)


@dataclass(frozen=True)
class Registry:
    """`makers` has the stage of each table that one makes. Ingest makes the `loaded` tables."""

    tables: dict[str, Table]
    loaded: Sequence[Table]
    stages: dict[str, Stage]
    makers: dict[str, Stage]
    settings: type[Settings]
    displays: Sequence[Display]

    @property
    def checks(self) -> list[Stage]:
        return [stage for stage in self.stages.values() if stage.guards]

    @property
    def refreshed(self) -> list[str]:
        """The tables that a refresh makes. A command makes the others."""
        return [n for n, table in self.tables.items() if n in self.makers or table in self.loaded]


def discover(package: str, loaded: Sequence[Table]) -> Registry:
    modules = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
    declared = [each for module in modules for each in vars(import_module(module.name)).values()]

    tables = _by_name([*loaded, *(each for each in declared if isinstance(each, Table))])
    stages = _by_name(each for each in declared if isinstance(each, Stage))
    for name, stage in stages.items():
        if stage.gathers:
            inputs = tuple(table for table in tables if fnmatchcase(table, stage.gathers))
            stages[name] = replace(stage, inputs=inputs)
    makers = {table.name: stage for stage in stages.values() for table in stage.outputs}

    for stage in stages.values():
        if unknown := set(stage.inputs) - {*makers, *(table.name for table in loaded)}:
            raise TypeError(f"The stage {stage.name} reads {min(unknown)}, which no stage makes.")
    classes = (each for each in declared if isinstance(each, type) and issubclass(each, Settings))
    extensions = dict.fromkeys(each for each in classes if each is not Settings)
    settings = type("Settings", (*extensions, Settings), {})
    displays = dict.fromkeys(each for each in declared if isinstance(each, Display))
    in_order = sorted(displays, key=lambda display: display.place)
    return Registry(tables, loaded, stages, makers, settings, in_order)


def _by_name(declared: Iterable[Named]) -> dict[str, Named]:
    named: dict[str, Named] = {}
    for each in declared:
        if named.setdefault(each.name, each) is not each:
            raise TypeError(f"Two analyses declare {each.name}. Rename one.")
    return named
