"""An analysis that a project has not set up runs no stage."""

import datetime as dt

import polars as pl
import pytest

from fleet_readiness import analyse
from fleet_readiness.pipelines.analyses import REGISTRY
from tests import logs

# The first table of each stage that needs a key which a plain project lacks.
OPTIONAL = {
    *("part_machines", "lives", "part_lives", "parts_due"),
    *("correction_column_problems", "register_column_problems"),
    *("contract_machines", "contract_availability", "correction_spans", "corrections"),
    *("downtime_rates", "shifts", "system_availability", "life_table", "count_availability"),
    *("record_extents", "failures_by_age", "group_contracts", "shared_rows"),
}


@pytest.fixture
def ran(monkeypatch):
    """The names of the stages whose functions are called."""
    names = set()

    def watched(stage):
        def compute(*tables, _compute=stage.compute, **settings):
            names.add(stage.name)
            return _compute(*tables, **settings)

        return compute

    for stage in REGISTRY.stages.values():
        monkeypatch.setitem(vars(stage), "compute", watched(stage))
    return names


def plain(project, top="", more=""):
    project.write("logs/a.csv", logs.csv("06:00,15:00,run; 15:00,16:00,fault", "a"))
    project.write("readiness.toml", logs.settings(top=top, more=more))
    return project


def test_a_plain_project_runs_no_optional_stage_and_publishes_their_tables_empty(project, ran):
    plain(project).refresh()
    assert REGISTRY.stages.keys() - ran == OPTIONAL
    for table in (table for name in OPTIONAL for table in REGISTRY.stages[name].outputs):
        if table.published:
            assert project.table(table.name).equals(table.empty())


def test_analyse_skips_the_same_stages(ran):
    hours = [dt.datetime(2025, 3, 3, hour) for hour in (6, 15, 16)]
    events = {"machine": "a", "state": ["run", "fault"], "started_at": hours[:2]}
    events = pl.DataFrame(events | {"ended_at": hours[1:]})
    tables = analyse(events, {"ready": ["run"], "failed": ["fault"]})
    assert "readiness" in ran and not ran & OPTIONAL
    assert tables["contract_availability"].is_empty()


def test_a_key_turns_its_stages_on_even_with_a_price_of_zero_or_no_rows(project, ran):
    project.write("corrections.csv", "machine,start,end,state\n")
    more = '[costs]\ndowntime_per_hour = 0\n[[contracts]]\nname = "lease"'
    plain(project, 'corrections = "corrections.csv"', more).refresh()
    assert ran >= {"contract_availability", "corrections", "downtime_rates"}
    assert not ran & {"shifts", "system_availability", "life_table"}
    assert project.table("stops")["cost"].to_list() == [0]
    assert project.table("contract_availability", period="all")["availability"].item() == 0.9
    assert project.table("corrections").is_empty()

    plain(project).refresh()
    assert project.table("contract_availability").is_empty()
