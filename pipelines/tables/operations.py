"""What operators want to hear of, and what analysts group by."""

from fleet_readiness.pipelines.tables.table import MACHINE, TEXT, Column, Table, problems_of

WARNING_PROBLEMS = problems_of("warning")

MACHINE_ATTRIBUTES = Table(
    "machine_attributes",
    "One row for each machine and attribute: its source, and each further column of the register.",
    (
        MACHINE,
        Column("attribute", TEXT, "The column's name in machines."),
        Column("value", TEXT, "The machine's value; null if the register gives none."),
    ),
    order=("machine", "attribute"),
)
