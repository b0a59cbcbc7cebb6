"""Systems of the fleet's machines, solved with the rates of each period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from fleet_readiness.pipelines.models.systems.model import MachineLaws, NoLawError, SystemModel
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.reliability_ops.systems.chain import Chain, TooLargeError
from fleet_readiness.reliability_ops.systems.exact import Solution
from fleet_readiness.reliability_ops.systems.rules import SystemRules
from fleet_readiness.reliability_ops.systems.structure import System, exponential
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.problems.findings import problem_rows, some_of
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.systems import observed
from fleet_readiness.transforms.systems.observed import PERIOD
from fleet_readiness.transforms.systems.tables import entering_by_mean

_FIGURES = ("availability", "failures_per_year", "cost_per_year")
# Stands for no time at all, since a rate must be finite.
_MOMENT_HOURS = 1e-30

Tables = tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]


@dataclass(frozen=True)
class FleetRecord:
    """What a run knows of its machines. For one that has both, the log beats the counts."""

    stay_pieces: pl.LazyFrame
    logged: set[str]
    counts: pl.DataFrame
    part_lives: pl.DataFrame
    periods: Sequence[str]
    clock: Clock

    def solve(self, name: str, model: SystemModel, down_classes: tuple[str, ...]) -> Tables:
        """The system's rows of system_availability, system_components and problems."""
        machines = list(model.machines.values())
        pieces = self.stay_pieces.filter(pl.col("machine").is_in(machines)).collect()
        spans = observed.up_and_down(pieces, down_classes)
        records = self._records(spans, machines)
        findings = [*self._strangers(model)]

        periods = records.select(PERIOD).unique(maintain_order=True)
        if periods.is_empty():
            periods = pl.DataFrame([{"period": "all"}], periods.schema)
        rows = periods.with_columns(**dict.fromkeys(_FIGURES))
        try:
            model = model.with_parts(self.part_lives.to_dicts())
            findings += _assumptions(model)
            rows = periods.hstack(_modelled(model, records, periods))
        except NoLawError as error:
            findings.append(Problem(Kind.UNKNOWN_LIFE, str(error)))
        except TooLargeError as error:
            findings.append(Kind.SYSTEM_TOO_LARGE.problem(cause=error))

        # Unless every component has a log, no time shows the state of the system.
        timeline = spans.clear()
        if len(machines) == len(model.used):
            timeline = observed.system_timeline(spans, machines, SystemRules(_outline(model)))
        rows = observed.with_observed(rows, timeline, self.periods, self.clock)

        component = pl.col("machine").replace(machines, list(model.machines))
        return (
            rows.with_columns(system=pl.lit(name)),
            records.with_columns(system=pl.lit(name), component=component),
            problem_rows(p._replace(message=f"System {name!r}: {p.message}") for p in findings),
        )

    def _records(self, spans: pl.DataFrame, machines: list[str]) -> pl.DataFrame:
        logged = observed.logged_records(spans, self.periods, self.clock)
        others = set(machines) - set(logged["machine"])
        counted = self.counts.filter(pl.col("machine").is_in(others))
        counted = observed.counted_records(counted.filter(pl.col("period").is_in(self.periods)))
        return observed.with_means(pl.concat([logged, counted]))

    def _strangers(self, model: SystemModel) -> Iterator[Problem]:
        """Only a finding, since the machine's file may be late or unreadable tonight."""
        known = self.logged | set(self.counts["machine"])
        for name, machine in model.machines.items():
            if machine not in known:
                hint = suggestion(machine, known)
                yield Kind.UNKNOWN_MACHINE.problem(component=name, name=machine, suggestion=hint)


def _outline(model: SystemModel) -> System:
    """The system with stand-ins for its machines' laws. Its chain is that of every period."""
    stand_in = MachineLaws(exponential(1), exponential(1))
    return model.build(dict.fromkeys(model.machines.values(), stand_in))


def _modelled(model: SystemModel, records: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """The model's figures for each of `periods`; null where a machine has no record."""
    chain = Chain.of(_outline(model))
    needed = {part.machine for part in model.used.values() if part.needs_record}
    laws: dict[tuple, dict[str, MachineLaws]] = {period: {} for period in periods.rows()}
    columns = (*PERIOD, "machine", "mean_life_hours", "mean_repair_hours")
    for *period, machine, life, repair in records.select(columns).rows():
        laws[tuple(period)][machine] = _laws(life, repair)
    rows = [
        _figures(Solution(model.build(own), chain)) if needed <= own.keys() else (None,) * 3
        for own in laws.values()
    ]
    return pl.DataFrame(rows, dict.fromkeys(_FIGURES, pl.Float64), orient="row")


def _laws(life_hours: float | None, repair_hours: float | None) -> MachineLaws:
    """A machine without an outage never fails, and then any repair will do."""
    if life_hours is None or repair_hours is None:
        return MachineLaws(None, exponential(1))
    return MachineLaws(*(exponential(max(h, _MOMENT_HOURS)) for h in (life_hours, repair_hours)))


def _figures(solution: Solution) -> tuple[float, ...]:
    """Rounding takes out what `_MOMENT_HOURS` put in."""
    availability = round(float(solution.steady_availability), 18)
    return availability, solution.failures_per_year, solution.cost_per_year


def _assumptions(model: SystemModel) -> Iterator[Problem]:
    """What a reader of the published figures could not tell from them."""
    system, parts = _outline(model), list(model.used.items())
    if names := entering_by_mean(system):
        yield Problem(
            Kind.SYSTEM_ASSUMPTION,
            f"the laws of {some_of(names)} are not exponential, and enter by their means. "
            "`readiness solve --simulate` uses the laws themselves.",
        )
    spares = (parts[number] for number in system.root.components("standby"))
    if names := [name for name, part in spares if not part.life]:
        yield Problem(
            Kind.SYSTEM_ASSUMPTION,
            f"the records of {some_of(names)} count time on standby as time up, which makes their "
            "lives on duty look too long. Give each a life in the model file.",
        )
