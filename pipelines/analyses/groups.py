"""Groups of machines: who is in each, and how ready they were together."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.engine.display import Lines, terminal, worksheet
from fleet_readiness.pipelines.engine.stage import stage
from fleet_readiness.pipelines.engine.table import Table
from fleet_readiness.pipelines.ingest.tables import MACHINES
from fleet_readiness.transforms import groups
from fleet_readiness.transforms.group_readiness import READINESS, histories, ranking, with_blanks
from fleet_readiness.transforms.report import words
from fleet_readiness.transforms.report.words import count, percent

GROUP = (
    col.text("attribute", "As in machine_attributes; null for the whole fleet."),
    col.text("value", "The group's value of it; null for the fleet, and for machines with none."),
)

MACHINE_ATTRIBUTES = Table(
    "machine_attributes",
    "One row for each machine and attribute: its source, and each further column of the register.",
    col.MACHINE,
    col.text("attribute", "The column's name in machines."),
    col.text("value", "The machine's value; null if the register gives none."),
    order=("machine", "attribute"),
)

GROUP_READINESS = Table(
    "group_readiness",
    "One row for each group of machines and each period in which it has counted time. Every group "
    "has a row for its whole history, whose period is named all. An attribute that is nearly "
    "unique, such as a serial number, gets only those rows. It is nearly unique if it has over "
    f"{groups.MANY_VALUES} values, with under {groups.FEW_MACHINES} machines for each on average.",
    *GROUP,
    *col.PERIOD,
    col.count(
        "machines",
        "The machines whose readiness is known. It is not known if a machine's log does not say "
        "how long its stops last.",
    ),
    col.hours("counted_hours", "Their ready, stopped and failed time."),
    col.hours("ready_hours", "Their time in ready states."),
    col.hours("failed_hours", "Their time in failed states."),
    col.number("observed_readiness", "Ready hours / counted hours."),
    col.number("readiness", "Their long-run readiness by the model, weighted by counted hours."),
    col.count(
        "failure_machines",
        "The machines whose number of failures is known. A log of totals may give failed hours "
        "without that number.",
    ),
    col.count("failures", "The failures of those machines; null if there are no such machines."),
    col.hours("mtbf_hours", "Their ready hours / failures; null without a failure."),
    col.hours("mttr_hours", "Their failed hours / failures of known length; null without one."),
    col.count("logged_machines", "All the group's machines that have counted time."),
    col.hours("unknown_hours", "The time of which nothing is known, over all its machines."),
    col.number("coverage", "Counted / (counted + unknown) hours, over all its machines."),
    order=(*groups.GROUP, "period", "period_start"),
)


@stage(MACHINE_ATTRIBUTES, per="fleet")
def machine_attributes(machines: pl.LazyFrame) -> pl.DataFrame:
    fleet = machines.collect()
    return groups.machine_attributes(fleet, ["source", *fleet.columns[len(MACHINES.columns) :]])


@stage(GROUP_READINESS, per="fleet")
def group_readiness(
    readiness: pl.LazyFrame, blank_periods: pl.LazyFrame, machine_attributes: pl.LazyFrame
) -> pl.DataFrame:
    rows = with_blanks(readiness, blank_periods)
    sums = READINESS.of_groups(rows, histories(rows), groups.members(machine_attributes))
    return sums.filter(pl.col("logged_machines") > 0)


@terminal(place=0)
def headline(group_readiness: pl.LazyFrame) -> Iterator[str]:
    for fleet in group_readiness.filter(groups.IS_FLEET, period="all").collect().to_dicts():
        failures, whose = count(fleet["failures"], "failure"), words.whose_figures(fleet)
        if whose and fleet["failure_machines"]:
            failures += f" of {count(fleet['failure_machines'], 'machine')}"
        mtbf = f" MTBF is {fleet['mtbf_hours']:,.1f} hours." if fleet["failures"] else ""
        if not fleet["machines"]:
            yield f"The logs have {failures}.{mtbf}"
            return
        yield (
            f"Fleet readiness {percent(fleet['observed_readiness'])}: "
            f"{count(fleet['machines'], 'machine')}, {fleet['counted_hours']:,.1f} counted hours, "
            f"{failures}, coverage {percent(fleet['coverage'])}."
        )
        yield f"Long-run readiness, by the model, is {percent(fleet['readiness'])}.{mtbf}"
        yield from whose


@terminal(place=20)
def least_ready(readiness: pl.LazyFrame) -> Lines:
    machines = ranking(histories(readiness).lazy())
    yield pl.DataFrame(
        {
            "least ready": row["machine"],
            "was ready": percent(row["observed_readiness"]),
            "long-run readiness": percent(row["readiness"]),
            "its 95% interval": words.interval(row, "readiness"),
            "hours": round(row["counted_hours"], 1),
            "failures": row["failures"],
        }
        for row in machines.drop_nulls("readiness").head(words.MOST_ROWS).to_dicts()
    )
    if (untimed := machines.filter(pl.col("readiness").is_null())).height:
        yield (
            f"Readiness is not known for {count(untimed.height, 'machine')}, whose logs do not say "
            "how long a stop lasts."
        )
        yield untimed.head(words.MOST_ROWS).select(
            pl.col("machine").alias("failing most often"),
            "failures",
            pl.col("mtbf_hours").round(1).alias("MTBF hours"),
        )


@worksheet("Machines", place=10)
def machines_sheet(readiness: pl.LazyFrame, machines: pl.LazyFrame) -> pl.LazyFrame:
    figures = (
        *("observed_readiness", "readiness", "readiness_low", "readiness_high", "counted_hours"),
        *("ready_hours", "failed_hours", "coverage", "failures", "mtbf_hours", "mttr_hours"),
    )
    register = machines.drop(MACHINES.schema.names()[2:])
    rows = readiness.select(*(column.name for column in col.KEY), *figures)
    return rows.join(register, on="machine", suffix="_", maintain_order="left")
