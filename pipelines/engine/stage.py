"""A stage: a function from tables and settings to tables."""

import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import polars as pl

from fleet_readiness.pipelines.engine.columns import text
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.settings.project import Settings

Scope = Literal["shard", "period", "fleet"]
Condition = str | Callable[[Any], object]


@dataclass(frozen=True)
class Stage:
    compute: Callable[..., Any]
    outputs: tuple[Table, ...]
    per: Scope
    inputs: tuple[str, ...]
    settings: tuple[str, ...]
    switch: Condition | None = None
    reads_files: bool = False
    gathers: str | None = None
    guards: str | None = None
    lazy: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.outputs[0].name

    def is_on(self, settings: Settings) -> bool:
        if isinstance(self.switch, str):
            section = getattr(settings, self.switch)
            return bool(getattr(section, "enabled", section))
        return self.switch is None or bool(self.switch(settings))

    def __reduce__(self) -> tuple[Callable[[str], Any], tuple[str]]:
        """Workers get a stage by its name, as pickle would send a function."""
        return pkgutil.resolve_name, (f"{self.compute.__module__}:{self.compute.__name__}",)


def stage(
    *outputs: Table,
    per: Scope = "shard",
    switch: Condition | None = None,
    reads_files: bool = False,
    gathers: str | None = None,
) -> Callable[[Callable[..., Any]], Stage]:
    """Declare a stage that returns a DataFrame for each of `outputs` (a tuple, if several).

    Positional parameters name the tables that it reads, keyword-only ones the attributes of
    `Settings`. Nothing else may sway the result, since it is reused while those stay the same.

    per="shard": called for each shard of machines, with DataFrames, or with LazyFrames where it
        is so annotated. Tables of the whole fleet come whole, and `coded` ones with Enums for text.
    per="period": likewise, but given only the machines and periods whose input rows changed.
        Inputs and outputs all have the key of a table by period.
    per="fleet": called once, with LazyFrames over all shards.

    `switch` names the setting that turns the stage on. While that setting is missing, empty or has
    `enabled = false`, the stage does not run, and its outputs are empty. For any other condition,
    give a function of the settings.

    A stage that `reads_files` runs every time. One that `gathers` reads all tables whose names fit
    that glob.
    """

    def declare(compute: Callable[..., Any]) -> Stage:
        parameters = inspect.signature(compute).parameters.values()
        inputs = tuple(p.name for p in parameters if p.kind is not p.KEYWORD_ONLY)
        settings = tuple(p.name for p in parameters if p.kind is p.KEYWORD_ONLY)
        lazy = tuple(p.name for p in parameters if p.annotation is pl.LazyFrame)
        return Stage(
            compute, outputs, per, inputs, settings, switch, reads_files, gathers, lazy=lazy
        )

    return declare


def check(
    guards: str, per: Scope = "shard", switch: Condition | None = None
) -> Callable[[Callable[..., Any]], Stage]:
    """Declare a stage that lists the `offender`s against the claim in its name.

    If there are any, the table that it `guards` is wrong, and nothing is published.
    """

    def declare(compute: Callable[..., Any]) -> Stage:
        offender = text("offender", "The machine or file of which the claim is false.")
        claim = Table(
            compute.__name__, compute.__doc__ or "", offender, order=("offender",), published=False
        )
        return replace(stage(claim, per=per, switch=switch)(compute), guards=guards)

    return declare
