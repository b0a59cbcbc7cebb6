"""Each contract's machines together."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.pipelines.analyses.contracts import CONTRACT_AVAILABILITY
from fleet_readiness.pipelines.analyses.groups import GROUP
from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import terminal, worksheet
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.transforms import groups
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.contracts import judged, last_whole_periods
from fleet_readiness.transforms.group_contracts import CONTRACTS, HOURS
from fleet_readiness.transforms.periods import fleets_days, period_name, with_fleets_days
from fleet_readiness.transforms.report.words import count, percent
from fleet_readiness.transforms.spans import sum_if_any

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


@stage(GROUP_CONTRACTS, per="fleet", switch="contracts")
def group_contracts(
    contract_availability: pl.LazyFrame,
    machine_attributes: pl.LazyFrame,
    group_readiness: pl.LazyFrame,
) -> pl.DataFrame:
    hours = (sum_if_any(pl.col(name)) for name in HOURS)
    history = groups.whole_history(contract_availability, ["machine", *CONTRACTS.keys], *hours)
    members = groups.members(machine_attributes)
    sums = CONTRACTS.of_groups(contract_availability, judged(history), members)
    return with_fleets_days(judged(sums), fleets_days(group_readiness))


@terminal(place=50)
def breaches(
    contract_availability: pl.LazyFrame, machines: pl.LazyFrame, *, clock: Clock
) -> Iterator[str]:
    rows = last_whole_periods(contract_availability.collect(), machines.collect(), clock)
    for row in rows.iter_rows(named=True):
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
