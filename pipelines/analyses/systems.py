"""Systems whose components are the fleet's machines."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

import polars as pl
from pydantic import Field, model_validator

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import Lines, terminal
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import LocalPath, Section
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.report.plant import latest_rows
from fleet_readiness.transforms.report.words import percent

if TYPE_CHECKING:
    from fleet_readiness.pipelines.models.systems.model import SystemModel


class SystemSection(Section):
    """A model file whose components may be machines. `stopped` says what such time counts as."""

    model: LocalPath
    name: str | None = Field(None, min_length=1)
    stopped: Literal["down", "up"] = "down"

    @property
    def key(self) -> str:
        return self.name or self.model.stem

    @property
    def down_classes(self) -> tuple[str, ...]:
        return ("failed", "stopped") if self.stopped == "down" else ("failed",)

    def read_model(self) -> "SystemModel":
        # Projects without a system need not wait for SciPy.
        from fleet_readiness.pipelines.models.systems.model import SystemModel

        return SystemModel.read(self.model)

    @model_validator(mode="after")
    def _model_is_sound(self) -> Self:
        try:
            self.read_model()
        except SettingsError as error:
            raise ValueError(str(error)) from None
        return self


class SystemSettings(Settings):
    systems: tuple[SystemSection, ...] = ()

    @model_validator(mode="after")
    def _systems_have_names_of_their_own(self) -> Self:
        keys = [system.key for system in self.systems]
        for number, key in enumerate(keys, 1):
            if key in keys[: number - 1]:
                raise ValueError(
                    f"systems[{number}]: two systems are named {key!r}. Give one a name."
                )
        return self

    def input_files(self) -> list[Path]:
        return [*super().input_files(), *(system.model for system in self.systems)]


_SYSTEM_KEY = (col.text("system", "The system's name in [[systems]]."), *col.PERIOD)
_SYSTEM_ORDER = ("system", "period", "period_start")


SYSTEM_AVAILABILITY = Table(
    "system_availability",
    "One row for each system and period: what its model gives, and what its machines' logs show.",
    *_SYSTEM_KEY,
    col.number(
        "availability",
        "The model's steady availability with the period's rates; null if a machine has no "
        "record in the period.",
    ),
    col.number(
        "observed_availability",
        "The share of observed_hours in which the system was up; null unless every component "
        "has a log.",
    ),
    col.hours("observed_hours", "The time that is counted for every machine."),
    col.number("failures_per_year", "The model's failures of the system.", "1/year"),
    col.number("cost_per_year", "The model's cost of downtime and repairs, if it has any."),
    order=_SYSTEM_ORDER,
)

SYSTEM_COMPONENTS = Table(
    "system_components",
    "One row for each system, period and machine in it: the record from which its rates come.",
    *_SYSTEM_KEY,
    col.text("component", "The component's name in the model file."),
    col.MACHINE,
    col.hours("up_hours", "The machine's time up."),
    col.hours("down_hours", "Its time down."),
    col.count("outages", "Its spells of being down that touch the period."),
    col.hours("mean_life_hours", "Up hours / outages; null without one."),
    col.hours("mean_repair_hours", "Down hours / outages; null without one."),
    order=(*_SYSTEM_ORDER, "component"),
)

SYSTEM_PROBLEMS = problems_of("system")
_TABLES = SYSTEM_AVAILABILITY, SYSTEM_COMPONENTS, SYSTEM_PROBLEMS


@stage(*_TABLES, per="fleet", switch="systems", reads_files=True)
def system_availability(
    stay_pieces: pl.LazyFrame,
    machines: pl.LazyFrame,
    count_availability: pl.LazyFrame,
    part_lives: pl.LazyFrame,
    *,
    systems: tuple[SystemSection, ...],
    periods: tuple[str, ...],
    clock: Clock,
) -> tuple[pl.DataFrame, ...]:
    # On use, since the solvers would be a third of each worker's start.
    from fleet_readiness.pipelines.models.systems.periods import FleetRecord

    names = machines.select("machine").collect()["machine"]
    counts, laws = count_availability.collect(), part_lives.collect()
    fleet = FleetRecord(stay_pieces, set(names), counts, laws, periods, clock)
    solved = (fleet.solve(each.key, each.read_model(), each.down_classes) for each in systems)
    by_table = zip(_TABLES, *solved, strict=True)
    return tuple(pl.concat(map(table.conform, frames)) for table, *frames in by_table)


@terminal(place=80)
def latest_availability(system_availability: pl.LazyFrame) -> Lines:
    yield pl.DataFrame(
        {
            "system": row["system"],
            "availability": percent(row["availability"]),
            "observed": percent(row["observed_availability"]),
            "period": "all" if row["period"] == "all" else f"from {row['period_start']}",
        }
        for row in latest_rows(system_availability, "system").collect().to_dicts()
    )
