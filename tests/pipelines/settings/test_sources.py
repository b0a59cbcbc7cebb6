import pytest

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.settings.states import States
from tests.ingesting import CHANGES, configure


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('state = "s"\nstart = "t"', "machine is missing"),
        ('machine = "m"\nstate = "s"\nduration = "d"', "start is missing"),
        (CHANGES + "end = { from_path = '(' }", r"end.from_path: not a regular expression"),
        (CHANGES + "end = { from_text = 'x' }", "no group"),
        (CHANGES + "where = 'a ='", "where: not valid SQL"),
        (CHANGES + "where = 'a + 1 > 1'", "Columns are text"),
        (CHANGES + "where = 'true; SELECT 1'", "cannot run"),
        (CHANGES + "end = { sql = 'lead(start) OVER ()' }", "its own row"),
        (CHANGES + "end = { sql = \"(FROM 'x.csv')\" }", "its own row"),
        (CHANGES + "since = 2025-03-02\nuntil = 2025-03-01T00:00:00Z", "not before until"),
        (CHANGES + "since = 2025", "since: 2025 is no date"),
        (CHANGES + "until = '20250301'", "until: '20250301' is no date"),
        (CHANGES + "[[calendars]]\nholidays = [0]", "0 is no date"),
        (CHANGES + "timezone = 'localtime'", "no time zone"),
        (CHANGES + "timezone = 'Factory'", "no time zone"),
        (CHANGES + "timezone = '+02:00'", "Etc/GMT-2"),
        (CHANGES + "format = 'parqet'", "Did you mean 'parquet'"),
        (CHANGES + "encoding = 'ansi-ish'", "unknown encoding"),
        (CHANGES + "separator = ';;'", "one character"),
        (CHANGES + "time_format = 'dd.MM.yyyy'", "no directive"),
        (CHANGES + "time_format = '%Q'", "time_format"),
        (CHANGES + "columns = ['machine', 'stat', 'start']", "Did you mean 'stat'"),
        (CHANGES + "keep = ['Fuel', 'fuel']", "stands twice"),
        (CHANGES + "asset = 'events'", "exactly one of path"),
        (CHANGES + "database = 'a.db'", "table goes with"),
    ],
)
def test_a_wrong_source_says_how_to_mend_it(project, keys, cause):
    configure(project, keys)
    with pytest.raises(SettingsError, match=cause):
        load_settings(project.folder)


@pytest.mark.parametrize(
    ("path", "keys"),
    [("*.MOM.gz", ""), ("logs", ""), ("logs/*/*", ""), ("*.zip", "format = 'stanford'\n")],
)
def test_a_format_settles_the_keys_that_are_not_given(project, path, keys):
    project.write("logs/may/a.MOM", "")
    configure(project, keys + "machine = 'MachineUserID'", path)
    (source,) = load_settings(project.folder).sources
    assert source.wanted == (
        "MachineUserID",
        "State",
        "MonitoringStartTime",
        "MonitoringTimeLength",
        "Reason",
    )


def test_a_state_may_be_a_whole_number():
    assert States(ready=[1], failed=[0]).classes == {"1": "ready", "0": "failed"}
    with pytest.raises(ValueError, match="in quotes"):
        States(ready=[1.0])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('instants = true\nend = "e"', "instants and end contradict each other"),
        ('totals = true\nduration = "d"\ntrack = "t"', "totals and track contradict each other"),
        ("totals = true", "totals needs duration"),
        ('failures = "f"', "Set totals = true"),
        ('open_rows = "ignored"', "there is no end or duration"),
        ('unpivot = "*"', "no field uses either"),
    ],
)
def test_keys_that_contradict_each_other(project, keys, words):
    configure(project, CHANGES + keys)
    with pytest.raises(SettingsError, match=rf"sources\[1\]: .*{words}"):
        load_settings(project.folder)
