import pytest

from fleet_readiness.pipelines.ingest.reading import batch
from fleet_readiness.pipelines.readers import text
from tests.ingesting import Result, ingested

KEYS = 'machine = { value = "m" }\nstate = "state"\ndate = { from_path = "([0-9-]+).csv" }\n'
FROM_TO = KEYS + 'start = "from"\nend = "to"'


def sheet(*rows):
    return "state,from,to\n" + "".join(f"run,{row.replace('-', ',')}\n" for row in rows)


def spans(result, day):
    return [" ".join(filter(None, times)) for times in result.times("%dT%R", f"logs/{day}.csv")]


@pytest.mark.parametrize("block_bytes", [30, 2**20])
def test_times_of_day_roll_over_at_midnight(project, monkeypatch, block_bytes):
    monkeypatch.setattr(text, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(batch, "CHUNK_ROWS", 1)
    result = ingested(
        project,
        FROM_TO,
        {
            "2025-03-03.csv": sheet("6:00-22:00", "22:00-1:00", "1:00-1:00", "1:00-6:00"),
            "2025-03-05.csv": sheet("0:00-24:00"),
            "2025-03-07.csv": sheet("2:00-6:00", "22:00-2:00", "14:00-22:00", "6:00-14:00"),
            "2025-03-09.csv": sheet("18:00-24:00", "24:00-3:00", "3:00-6:00"),
        },
    )
    assert spans(result, "2025-03-03") == [
        "03T06:00 03T22:00",
        "03T22:00 04T01:00",
        "04T01:00 04T01:00",
        "04T01:00 04T06:00",
    ]
    assert spans(result, "2025-03-05") == ["05T00:00 06T00:00"]
    assert spans(result, "2025-03-07") == [
        "08T02:00 08T06:00",
        "07T22:00 08T02:00",
        "07T14:00 07T22:00",
        "07T06:00 07T14:00",
    ]
    assert spans(result, "2025-03-09") == [
        "09T18:00 10T00:00",
        "10T00:00 10T03:00",
        "10T03:00 10T06:00",
    ]
    assert result.problems.is_empty()


def test_a_doubtful_sheet_is_noted(project):
    files = {
        "2025-03-03.csv": sheet("6:00-6:00"),
        "2025-03-05.csv": sheet("14:00-15:00", "6:00-13:00"),
        "2025-03-07.csv": sheet("6:00-9:00", "10:00-14:00", "9:00-10:00"),
        "2025-03-09.csv": sheet("6:00-9:00", "9:00-8:30", "9:30-10:00"),
    }
    result = ingested(project, FROM_TO, files)
    assert spans(result, "2025-03-03") == ["03T06:00 04T06:00"]
    assert spans(result, "2025-03-07")[-1] == "07T09:00 07T10:00"
    assert result.problems.select("row", "kind").rows() == [
        (2, "whole_day"),
        (3, "sheet_order"),
        (3, "sheet_order"),
    ]


def test_a_sheet_of_changes_may_close_where_it_opened(project):
    files = {"2025-03-03.csv": "state,from\nrun,6:00\nidle,6:00\nrun,22:00\noff,6:00\n"}
    result = ingested(project, KEYS + 'start = "from"', files)
    assert spans(result, "2025-03-03") == ["03T06:00", "03T06:00", "03T22:00", "04T06:00"]


def test_a_sheet_over_the_repeated_hour(project):
    files = {"2025-10-25.csv": sheet("22:00-2:40", "2:40-2:10", "2:10-6:00")}
    result = ingested(project, FROM_TO, files, timezone="Europe/Warsaw")
    assert spans(result, "2025-10-25") == [
        "25T20:00 26T00:40",
        "26T00:40 26T01:10",
        "26T01:10 26T05:00",
    ]
    assert result.problems["kind"].to_list() == ["repeated_hour"]


def test_durations_are_laid_end_to_end(project):
    keys = 'machine = "machine"\nstate = "state"\ndate = "date"\nduration = "hours"'
    rows = [
        "a,run,2025-03-30,4",
        "b,run,2025-03-30 06:00,1",
        "a,idle,2025-03-30,1:30",
        "a,Total,2025-03-30,5.5",
        "a,run,2025-03-31,26",
    ]
    result = ingested(
        project, keys, "\n".join(["machine,state,date,hours", *rows]), timezone="Europe/Warsaw"
    )
    assert result.times("%dT%R") == [
        ("29T23:00", "30T03:00"),
        ("30T04:00", "30T05:00"),
        ("30T03:00", "30T04:30"),
        ("30T22:00", "01T00:00"),
    ]
    assert result.problems.select("row", "kind").rows() == [
        (5, "rejected_row"),
        (6, "overlong_sheet"),
    ]


def test_falling_dates_show_that_a_short_sheet_runs_backwards(project):
    keys = 'machine = "machine"\nstate = "state"\ndate = "date"\nstart = "at"'
    rows = ["a,4 Mar 2025,9:00", "a,4 Mar 2025,7:00", "a,3 Mar 2025,8:00"]
    rows += ["b,3 Mar 2025,22:00", "b,3 Mar 2025,2:00", "b,4 Mar 2025,8:00"]
    result = ingested(project, keys, "state,machine,date,at\nrun," + "\nrun,".join(rows))
    starts = [start for start, _ in result.times("%dT%H")]
    assert starts == ["04T09", "04T07", "03T08", "03T22", "04T02", "04T08"]


DATED = 'machine = "machine"\nstate = { value = "run" }\ndate = "date"\nstart = "from"\nend = "to"'


def dated(project, *rows, **settings):
    return ingested(project, DATED, "\n".join(["machine,date,from,to", *rows]), **settings)


def test_other_machines_show_that_a_file_runs_backwards(project):
    rows = ["a,2025-03-04,10:00,11:00", "b,2025-03-03,20:00,21:00", "b,2025-03-03,8:00,10:00"]
    result = dated(project, *rows, "a,2025-03-03,7:00,8:00")
    assert [start for start, _ in result.times("%dT%H")] == ["04T10", "03T20", "03T08", "03T07"]


@pytest.mark.parametrize(
    ("date", "zone", "start"),
    [
        ("2025-03-02T22:00:00Z", "Europe/Helsinki", "03T04"),
        ("1740952800000", "Europe/Helsinki", "03T04"),
        ("2025-03-03T00:00:00Z", "America/New_York", "03T11"),
    ],
)
def test_a_date_may_be_an_instant(project, date, zone, start):
    assert dated(project, f"a,{date},6:00,7:00", timezone=zone).times("%dT%H")[0][0] == start


def test_an_end_just_before_its_start_is_noted(project):
    result = dated(project, "a,2025-03-03,0:00,23:59", "a,2025-03-05,10:05,10:04")
    assert result.problems.select("row", "kind").rows() == [(3, "sheet_order")]


def test_numbers_as_times_of_day(project):
    files = {
        "2025-03-03.csv": sheet("600-1400"),
        "2025-03-05.csv": sheet("0.25-0.5", "0.5-1"),
        "2025-03-07.csv": sheet("0.25-6.30", "0.5-14"),
    }
    result = ingested(project, FROM_TO, files)
    assert spans(result, "2025-03-03") == ["03T06:00 03T14:00"]
    assert spans(result, "2025-03-05") == ["05T06:00 05T12:00", "05T12:00 06T00:00"]
    assert spans(result, "2025-03-07") == ["07T00:25 07T06:30"]
    assert "'0.5' is no time of day" in result.rejected()[3]


def test_durations_of_one_date_in_two_files_are_noted(project):
    keys = 'machine = { value = "m" }\nstate = "state"\ndate = "date"\nduration = "hours"'
    log = "state,date,hours\nrun,2025-03-03,7\n"
    files = {"a.csv": log, "c.csv": log.replace("03-03", "03-04")}
    assert ingested(project, keys, files).problems.is_empty()
    result = ingested(project, keys, {"b.csv": log.replace("7", "6")})
    assert result.problems.select("file", "row", "kind").rows() == [
        ("logs/a.csv", 2, "shared_sheet"),
        ("logs/b.csv", 2, "shared_sheet"),
    ]
    assert result.content() == Result(project, full=True).content()
