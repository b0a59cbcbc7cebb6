"""The names under which our tables and views are published, beside those of users."""

import re
from collections.abc import Container

# Users have never been able to take these. Any later name may already be a user's, so this list is
# closed: a later table gives way, and its asset's key starts with analyses/.
_RESERVED = """
backtest_forecasts blank_periods conditional_sojourns count_availability count_problems data_quality
doubtful_hours downtime_pareto earlier_transitions fitted_means fleet_forecast fleet_readiness
fleet_trend forecast_figures forecast_origins forecasts ingest_problems ingested_files last_stays
latest_state levers life_table machine_attributes machine_trend machine_windows machines
model_checks period_totals pooled_tallies problems raw_events readiness readiness_by_attribute
row_counts sojourn_fits sojourns source_files source_quality state_probabilities state_sequences
state_triples stay_pieces stay_tallies system_availability system_components system_problems
timeline_problems transition_counts warning_problems worst_machines
"""
RESERVED = frozenset(_RESERVED.split())
# The assets that are no tables.
OUTPUTS = ("catalogue", "report", "postgres")


def name_fault(name: str) -> str | None:
    """Why a user's table cannot have this name, if it cannot."""
    if name.lower() in RESERVED:
        return f"{name} is the name of one of fleet-readiness's tables or views"
    if not re.fullmatch("[a-z][a-z0-9_]{0,62}", name):
        return "a name is like my_table: a lowercase letter, then up to 62 of those, digits and _"
    return None


def free_name(name: str, taken: Container[str]) -> str:
    while name not in RESERVED and name in taken:
        name += "_"
    return name


def renaming_note(name: str, published_as: str) -> str:
    return f"You have a table named {name}, so that of fleet-readiness is {published_as}."
