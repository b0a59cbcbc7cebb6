"""Stops, their causes and their costs, in cases that can be worked out on paper."""

import polars as pl
import pytest
from pytest import approx

from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.ingest.tables import RAW_EVENTS
from fleet_readiness.pipelines.project import load_settings
from tests import logs, outages
from tests.outages import messages


def hourly(*cells):
    """An outage of half an hour for each of these."""
    return [f"m,{hour:02}:00,{hour:02}:30,{cell}" for hour, cell in enumerate(cells)]


def test_a_stop_leads_to_its_row_and_has_the_kept_columns_under_free_names(project):
    rows = ["m,02:00,05:00,Belt,x,*1", "m,04:00,05:00,Motor,y,*2", "m,04:00,04:30,,z,*3"]
    source = 'cause = "Why"\nkeep = ["Cause", "^.*$"]'
    outages.write(project, ["Why", "Cause", "^.*$"], *rows, source=source).refresh()
    stops = project.table("stops")
    assert stops["cause", "logged_hours", "hours", "cost", "row", "Cause_"].rows() == [
        ("Belt", 3, 2, None, 2, "x"),
        (None, 0.5, 0.5, None, 4, "z"),
        ("Motor", 1, 0.5, None, 3, "y"),
    ]
    assert (stops["^.*$"].to_list(), set(stops["file"])) == (["*1", "*3", "*2"], {"logs/a.csv"})
    events = pl.read_parquet(project.folder / ".readiness/tables/raw_events").sort("row")
    assert events["Cause", "cause_"].row(0) == ("x", "Belt")


def test_without_a_cause_it_is_the_state_and_raw_events_gains_no_column(project):
    logs.write_log(project, "06:00,run; 07:00,fault; 08:00,fault; 09:00,repair; 10:00,run")
    assert project.refresh().table("stops")["cause", "hours", "row"].rows() == [
        ("fault", 2, 3),
        ("repair", 1, 5),
    ]
    with (store := Store(load_settings(project.folder))).locked():
        assert store.scan(RAW_EVENTS).collect().width == 7


def test_samples_are_one_stop_until_the_logger_falls_silent(project):
    rows = "06:00,fault; 06:10,fault; 06:21,fault; 07:00,fault; 07:10,run"
    logs.write_log(project, rows, source="max_silence_seconds = 600")
    assert (project.refresh().table("stops")["hours"] * 60).to_list() == approx([31, 10])


def test_spellings_of_one_cause_are_one_in_every_shard(project):
    rows = [
        "a,01:00,02:00,seal  FAILURE",
        "b,01:00,02:00,Sealfailure",
        "c,01:00,02:00,Seal failure",
    ]
    rows += ["a,03:00,04:00,MOTOR", "b,03:00,04:00,moottori 2", "c,03:00,04:00,engine"]
    more = '[cause_aliases]\nMotor = ["Engine", "moottori*"]\n[compute]\nshard_rows = 1\n'
    outages.write(project, ["cause"], *rows, more=more).refresh()
    assert project.table("stops")["cause"].to_list() == ["Seal failure", "Motor"] * 3
    assert project.table("problems").is_empty()


def test_near_twins_are_named_but_not_things_that_are_numbered(project):
    causes = ["Bearing", "Baering", "O-ring", "O ring", "Pump 1", "Pump 2", "Line A", "Line B"]
    outages.write(project, ["cause"], *hourly(*causes, "Fan", "Fin")).refresh()
    assert [text.partition(" count")[0] for text in messages(project, "similar_causes")] == [
        "'Baering' and 'Bearing'",
        "'O ring' and 'O-ring'",
    ]


def test_free_text_as_the_cause_is_said_to_be(project):
    rows = [f"m{n % 50},01:00,02:00,remark {n}" for n in range(1500)]
    outages.write(project, ["cause"], *rows).refresh()
    assert "1,500 different values of cause" in messages(project, "many_causes")[0]
    assert project.table("stops").height == 1500


def test_a_tie_goes_to_the_cause_that_sorts_last_and_is_a_problem(project):
    rows = [f"m,01:00,02:00,{cause}" for cause in ("Belt", "", "axle", "belt")]
    outages.write(project, ["cause"], *rows).refresh()
    assert project.table("stops")["cause", "hours"].rows() == [(None, 0), ("Belt", 1), ("axle", 0)]
    conflicts = project.table("problems", kind="conflicting_rows")
    assert conflicts["row"].to_list() == [3, 4]
    assert "logs/a.csv, row 2 says 'Down, Belt'" in conflicts["message"][0]


@pytest.mark.parametrize(
    ("cells", "costs", "kinds"),
    [
        (
            ['"€1.200,50"', "1.200 EUR", '"90,-"', "-", '"(7,5 €)"'],
            [1200.5, 1200, 90, None, -7.5],
            [],
        ),
        (['"$1,200.50"', '"US$ 1,200"', "-$3", "1 000"], [1200.5, 1200, -3, 1000], []),
        (['"1,200"', "1.200", "15"], [None, None, 15], ["unreadable_cost"] * 2),
        (["5k", "12 hrs", "2"], [None, None, 2], ["unreadable_cost"] * 2),
        (["£5", "5 kr"], [5, 5], ["mixed_currencies"]),
    ],
)
def test_money_as_people_spell_it(project, cells, costs, kinds):
    outages.write(project, ["cost"], *hourly(*cells)).refresh()
    assert project.table("stops")["cost"].to_list() == costs
    assert project.table("problems")["kind"].to_list() == kinds


def test_the_register_prices_each_machines_hours(project):
    project.write("machines.csv", 'machine,Lost per hour\na,"€1.000,00"\nb,\n')
    rows = ["a,01:00,03:00,50", "a,05:00,06:00,", "b,01:00,03:00,50", "b,05:00,06:00,"]
    keys = {
        "top": 'machines = "machines.csv"',
        "more": '[costs]\ndowntime_per_hour = "lost per hour"',
    }
    outages.write(project, ["cost"], *rows, **keys).refresh()
    assert project.table("stops")["cost"].to_list() == [2050, 1000, 50, None]
    assert project.table("causes", period="all")["cost"].to_list() == [3050, 50]
    assert "no cost for 'b'" in messages(project, "unpriced_downtime")[0]

    project.write("machines.csv", "machine,Lost an hour\na,5\n")
    with pytest.raises(SettingsError, match="Did you mean 'Lost an hour'"):
        project.refresh()


def test_the_pareto_views_and_their_jack_knife_pattern(project):
    """The mean stop lasts 10.5 / 9 hours, and the mean cause has 9 / 4 stops."""
    rows = ["a,01:00,04:00,long,", "a,05:00,05:30,rare,"]
    rows += [f"b,0{hour}:00,0{hour}:15,often,{hour % 2}" for hour in range(4)]
    rows += [f"c,0{hour}:00,0{hour + 2}:00,worst," for hour in (0, 3, 6)]
    outages.write(project, ["cause", "subcause"], *rows).refresh()
    columns = "rank, cause, stops, hours, mean_hours, 10.5 * cumulative_share, pattern"
    ranked = project.sql(f"SELECT {columns} FROM cause_pareto WHERE period = 'all' ORDER BY rank")
    assert [tuple(row.values()) for row in ranked] == [
        (1, "worst", 3, 6, 2, approx(6), "both"),
        (2, "long", 1, 3, 3, approx(9), "acute"),
        (3, "often", 4, 1, 0.25, approx(10), "chronic"),
        (4, "rare", 1, 0.5, 0.5, approx(10.5), None),
    ]
    query = "SELECT subcause, stops FROM subcause_pareto WHERE period = 'month' AND cause = 'often'"
    assert project.sql(f"{query} ORDER BY rank") == [{"subcause": n, "stops": 2} for n in "01"]
    assert project.run().split("costliest causes")[1].splitlines()[2].split()[:3] == [
        "worst",
        "3",
        "6",
    ]


def test_short_outages_are_micro_stops(project):
    times = ["00:00", "01:00", "01:01", "03:00", "03:02", "05:00", "06:00"]
    project.write(
        "logs/a.csv",
        logs.csv(";".join(f"{t},{['run', 'fault'][n % 2]}" for n, t in enumerate(times))),
    )
    settings = logs.settings(top="micro_stop_seconds = 300", source="until = 2025-03-03T10:00:00")
    project.write("readiness.toml", settings)
    whole = project.refresh().table("readiness", period="all")
    columns = ("observed_readiness", "failures", "mttr_hours", "micro_stops", "micro_stop_hours")
    assert whole[columns].row(0) == approx((0.9, 1, 1, 2, 0.05))
    assert project.table("stops").height == 1


@pytest.mark.parametrize(
    ("dates", "assumed"), [("", [18, 10, 20]), ("since = 2025-03-03\n", [18, 0, 20])]
)
def test_assumed_hours_are_those_that_no_date_vouches_for(project, dates, assumed):
    project.write("machines.csv", "machine\nspare\n")
    outages.write(project, [], "a,00:00,02:00", "b,10:00,20:00", top='machines = "machines.csv"')
    settings = (project.folder / "readiness.toml").read_text()
    project.write(
        "readiness.toml", settings.replace("since = 2025-03-03\nuntil = 2025-03-04\n", dates)
    )
    assert project.refresh().table("readiness", period="all")["assumed_hours"].to_list() == assumed


def test_switched_off_the_tables_are_empty(project):
    outages.write(project, [], "a,00:00,02:00", more="[stops]\nenabled = false").run()
    assert project.table("stops").height == project.table("causes").height == 0
