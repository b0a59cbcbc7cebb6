"""What the views' columns mean, where a view's own SQL does not say."""

from functools import cache

from fleet_readiness.pipelines.analyses import REGISTRY

# A column that has a name of these tables' means what it does in the last of them.
_TABLES = (
    "project",
    "source_files",
    "machines",
    "last_stays",
    "contract_availability",
    "causes",
    "readiness",
)
_OWN = {
    "attribute": "source, or a column of the register.",
    "value": "The machines' value of that attribute.",
    "machines": "How many machines have time in this row.",
    "failure_machines": "How many machines have their failures counted in this row.",
    "rank": "1 for the most hours in the period.",
    "state": "The state, spelled as in the settings.",
    "hours": "The time that it took in the period.",
    "mean_hours": "That time for each stop of known length.",
    "readiness": "The long-run share of ready time; of several machines, weighted by their hours.",
    "previous_readiness": "The long-run readiness in the period just before.",
    "readiness_change": "The long-run readiness less that in the period just before.",
    "observed_change": "The observed readiness less that in the period just before.",
    "previous_failures": "The failures in the period just before.",
    "previous_counted_hours": "The counted hours in the period just before.",
    "files": "The source's files.",
    "unreadable_files": "Those that cannot be read.",
    "gone_files": "Those that have gone, and whose rows are kept.",
    "rejected_share": "Rows rejected / rows read.",
}


@cache
def meaning_in_views(column: str) -> str:
    of_tables = {c.name: c.description for name in _TABLES for c in REGISTRY.tables[name].columns}
    return (of_tables | _OWN)[column]
