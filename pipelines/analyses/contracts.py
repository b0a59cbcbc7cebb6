"""`[[contracts]]`: the same hours, judged by another rule."""

from collections.abc import Iterator
from typing import Literal, Self

import polars as pl
from pydantic import Field, model_validator

from fleet_readiness.pipelines.analyses.groups import GROUP
from fleet_readiness.pipelines.analyses.stops import StopSettings
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import Lines, terminal, worksheet
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table, problems_of
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Section, suggestion
from fleet_readiness.pipelines.settings.sources import Name, Names
from fleet_readiness.transforms import contracts as transform
from fleet_readiness.transforms import groups
from fleet_readiness.transforms.causes import matcher
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.contracts import CONTRACTS, excused_hours, excused_time, judged
from fleet_readiness.transforms.periods import KEY, fleets_days, period_name, with_fleets_days
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.report.words import count, percent
from fleet_readiness.transforms.selection import Selector
from fleet_readiness.transforms.spans import sum_if_any
from fleet_readiness.transforms.states import Classing


class Contract(Section):
    name: Name
    machines: Names = Field(("*",), min_length=1)
    excused: Names = ()
    excused_windows: Names = ()
    excused_as: Literal["excluded", "ready"] = "excluded"
    target: float | None = Field(None, ge=0, le=1)


class ContractSettings(Settings):
    contracts: tuple[Contract, ...] = ()

    @model_validator(mode="after")
    def _contracts_can_be_judged(self) -> Self:
        names = [contract.name for contract in self.contracts]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"contracts: two are named {twice[0]!r}. Rename one.")
        if names and not StopSettings.of(self).stops.enabled:
            raise ValueError("contracts: they need the stops. Remove enabled = false in [stops].")
        return self


_CONTRACT = col.text("contract", "The contract's name.")

CONTRACT_MACHINES = Table(
    "contract_machines",
    "One row for each contract and machine under it.",
    _CONTRACT,
    col.MACHINE,
    order=("contract", "machine"),
    published=False,
)

CONTRACT_PROBLEMS = problems_of("contract")

CONTRACT_AVAILABILITY = Table(
    "contract_availability",
    "One row for each machine, period and contract: its availability by the contract's rule.",
    *col.KEY,
    _CONTRACT,
    col.hours("counted_hours", "Ready, stopped and failed time."),
    col.hours("ready_hours", "The time in ready states."),
    col.hours("excused_hours", "The time that is not ready, and that the contract excuses."),
    col.number(
        "availability",
        "Ready / (counted − excused) hours, or (ready + excused) / counted; null if all is excused "
        "and so left out.",
    ),
    col.number("target", "The contract's target; null if it has none."),
    col.flag("breach", "Whether the availability is under the target."),
    col.text("excused_as", "excluded or ready: which of the two rules holds."),
    order=(*col.KEY_ORDER, "contract"),
)

GROUP_CONTRACTS = Table(
    "group_contracts",
    "One row for each group, period and contract: the group's machines under the contract, judged "
    "together by their hours. Groups and periods are as in group_readiness.",
    *GROUP,
    *CONTRACT_AVAILABILITY.columns[1:],
    col.count("machines", "The machines whose hours these are. Logs of instants give none."),
    col.count("machines_in_breach", "Those that are under the target by themselves."),
    order=(*groups.GROUP, "period", "period_start", "contract"),
)


@stage(CONTRACT_MACHINES, CONTRACT_PROBLEMS, per="fleet", switch="contracts")
def contract_machines(
    machine_attributes: pl.LazyFrame,
    cause_names: pl.LazyFrame,
    *,
    contracts: tuple[Contract, ...],
    classing: Classing,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    selector = Selector(machine_attributes.collect())
    reasons = {*cause_names.collect()["name"], *classing.stop_states}
    rows = {(c.name, name) for c in contracts for w in c.machines for name in selector.machines(w)}
    findings = (each for contract in contracts for each in _unmatched(contract, selector, reasons))
    return pl.DataFrame(list(rows), CONTRACT_MACHINES.schema, orient="row"), problem_rows(findings)


@stage(CONTRACT_AVAILABILITY, switch="contracts")
def contract_availability(
    readiness: pl.DataFrame,
    stop_rows: pl.DataFrame,
    stop_pieces: pl.DataFrame,
    contract_machines: pl.DataFrame,
    *,
    contracts: tuple[Contract, ...],
    periods: tuple[str, ...],
    clock: Clock,
) -> pl.DataFrame:
    tables = []
    for contract in contracts:
        rows = readiness.join(contract_machines.filter(contract=contract.name), on="machine")
        spans = excused_time(stop_rows, stop_pieces, contract.excused, contract.excused_windows)
        rows = rows.join(
            excused_hours(spans, readiness, periods, clock), on=KEY, how="left"
        ).with_columns(
            pl.col("excused_hours").fill_null(0),
            target=pl.lit(contract.target, pl.Float64),
            excused_as=pl.lit(contract.excused_as),
        )
        # A log of instants does not say how long a machine was ready.
        rows = rows.with_columns(
            pl.when(pl.col("basis") != "instants").then(
                pl.col("counted_hours", "ready_hours", "excused_hours")
            )
        )
        tables.append(CONTRACT_AVAILABILITY.conform(judged(rows)))
    return pl.concat(tables)


@stage(GROUP_CONTRACTS, per="fleet", switch="contracts")
def group_contracts(
    contract_availability: pl.LazyFrame,
    machine_attributes: pl.LazyFrame,
    group_readiness: pl.LazyFrame,
) -> pl.DataFrame:
    hours = (sum_if_any(pl.col(name)) for name in transform.HOURS)
    history = groups.whole_history(contract_availability, ["machine", *CONTRACTS.keys], *hours)
    members = groups.members(machine_attributes)
    sums = CONTRACTS.of_groups(contract_availability, judged(history), members)
    return with_fleets_days(judged(sums), fleets_days(group_readiness))


@terminal(place=50)
def breaches(
    group_contracts: pl.LazyFrame,
    contract_availability: pl.LazyFrame,
    machines: pl.LazyFrame,
    *,
    clock: Clock,
) -> Lines:
    covered = contract_availability.select("contract", "machine").unique()
    windows = covered.join(machines.select("machine", "window_start", "window_end"), on="machine")
    for row in transform.last_whole_periods(group_contracts, windows, clock).to_dicts():
        when = period_name(row["period"], row["period_start"])
        figures = f"{percent(row['availability'], row['target'])} against a target of "
        figures += f"{100 * (row['target'] or 0):g}%"
        if row["breach"]:
            yield f"Contract {row['contract']!r} is in breach in {when}: {figures}."
        elif under := row["machines_in_breach"]:
            yield (
                f"Contract {row['contract']!r} is met in {when}, {figures}, though not by "
                f"{count(under, 'machine')}."
            )


@worksheet("Contracts", place=40)
def contracts_sheet(contract_availability: pl.LazyFrame) -> pl.LazyFrame:
    return contract_availability


def _unmatched(contract: Contract, selector: Selector, reasons: set[str]) -> Iterator[Problem]:
    for wanted in contract.machines:
        if not selector.machines(wanted):
            yield Problem(
                Kind.UNMATCHED_CONTRACT,
                f"The contract {contract.name!r} is for {wanted!r}, which names no machine. "
                f"{suggestion(wanted, selector.choices(wanted))}",
            )
    for glob in (*contract.excused, *contract.excused_windows):
        if not any(map(matcher([glob]), reasons)):
            yield Problem(
                Kind.UNMATCHED_CONTRACT,
                f"The contract {contract.name!r} excuses {glob!r}, which is no stop's state, cause "
                f"or subcause. {suggestion(glob, reasons)}",
            )
