"""Systems of the fleet's machines, and plants that keep only monthly counts of failures."""

from fleet_readiness.pipelines.tables.table import (
    COUNT,
    DAY,
    KEY_COLUMNS,
    KEY_ORDER,
    MACHINE,
    NUMBER,
    PERIOD_COLUMNS,
    TEXT,
    Column,
    Table,
    problems_of,
)

_SYSTEM_KEY = (Column("system", TEXT, "The system's name in [[systems]]."), *PERIOD_COLUMNS)
_SYSTEM_ORDER = ("system", "period", "period_start")
_COUNTS = (
    Column("hours", NUMBER, "The time that the counts cover, repairs included.", "hours"),
    Column("failures", COUNT, "The failures that were counted."),
    Column("repair_hours", NUMBER, "The time spent repairing them.", "hours"),
)


def _with_interval(name: str, description: str, unit: str = "") -> tuple[Column, ...]:
    return (
        Column(name, NUMBER, description, unit),
        Column(f"{name}_low", NUMBER, "The lower end of its 95% interval.", unit),
        Column(f"{name}_high", NUMBER, "The upper end of its 95% interval.", unit),
    )


SYSTEM_AVAILABILITY = Table(
    "system_availability",
    "One row for each system and period: what its model gives, and what its machines' logs show.",
    (
        *_SYSTEM_KEY,
        Column(
            "availability",
            NUMBER,
            "The model's steady availability with the period's rates; null if a machine has no "
            "record in the period.",
        ),
        Column(
            "observed_availability",
            NUMBER,
            "The share of observed_hours in which the system was up; null unless every component "
            "has a log.",
        ),
        Column("observed_hours", NUMBER, "The time that is counted for every machine.", "hours"),
        Column("failures_per_year", NUMBER, "The model's failures of the system.", "1/year"),
        Column("cost_per_year", NUMBER, "The model's cost of downtime and repairs, if it has any."),
    ),
    order=_SYSTEM_ORDER,
)

SYSTEM_COMPONENTS = Table(
    "system_components",
    "One row for each system, period and machine in it: the record from which its rates come.",
    (
        *_SYSTEM_KEY,
        Column("component", TEXT, "The component's name in the model file."),
        MACHINE,
        Column("up_hours", NUMBER, "The machine's time up.", "hours"),
        Column("down_hours", NUMBER, "Its time down.", "hours"),
        Column("outages", COUNT, "Its spells of being down that touch the period."),
        Column("mean_life_hours", NUMBER, "Up hours / outages; null without one.", "hours"),
        Column("mean_repair_hours", NUMBER, "Down hours / outages; null without one.", "hours"),
    ),
    order=(*_SYSTEM_ORDER, "component"),
)

SYSTEM_PROBLEMS = problems_of("system")

LIFE_TABLE = Table(
    "life_table",
    "One row for each machine and month of [[failure_counts]].",
    (
        MACHINE,
        Column("month", DAY, "The month's first day."),
        *_COUNTS,
        Column("failure_share", NUMBER, "The month's share of all the machine's failures, f."),
        Column("survival", NUMBER, "One less the running sum of those shares, R."),
        Column("hazard", NUMBER, "f / R of the month before. It is not a rate of failure."),
    ),
    order=("machine", "month"),
)

COUNT_AVAILABILITY = Table(
    "count_availability",
    "One row for each machine of [[failure_counts]] and period of a month or more. The intervals "
    "assume exponential lives and repairs.",
    (
        *KEY_COLUMNS,
        *_COUNTS,
        *_with_interval("availability", "1 − repair hours / hours."),
        *_with_interval("mtbf_hours", "Hours not in repair / failures; null without one.", "hours"),
        *_with_interval("mttr_hours", "Repair hours / failures; null without one.", "hours"),
        Column("mean_hazard", NUMBER, "The mean of the life table's hazards; only for all."),
    ),
    order=KEY_ORDER,
)

COUNT_PROBLEMS = problems_of("count")
