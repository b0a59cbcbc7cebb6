import pytest

from tests.ingesting import CHANGES, DURATIONS, INTERVALS, ingested


def test_every_form_of_field(project):
    keys = """
        machine = ["site", "Unit No"]
        state = { sql = '''CASE WHEN "Speed"::DOUBLE > 0 THEN 'run' ELSE 'idle' END''' }
        date = { from_text = 'Day: (.*)' }
        start = "It's \\"at\\""
        duration = { value = "1h" }
        where = "site <> 'test'"
        keep = ["SPEED"]
    """
    log = 'Day: 3 March 2025\nSite,UnitNo,speed,"It\'s ""at"""\nA,1,5,6:00\ntest,1,5,7:00\n'
    result = ingested(project, keys, log + "B, ,0,8:00\nA,1,fast,9:00\n")
    assert result.events.select("machine", "label").rows() == [("A/1", "run"), ("B", "idle")]
    assert result.times() == [("03-03 06:00", "03-03 07:00"), ("03-03 08:00", "03-03 09:00")]
    assert "SPEED" in str(result.events["kept"][0])
    assert "SQL of state fails" in result.rejected()[6]
    assert result.files.select("rows_read", "rows_filtered", "rows_rejected").rows() == [(4, 1, 1)]
    assert result.problems.filter(kind="partial_name")["row"].to_list() == [5]


def test_a_file_without_a_header_may_be_ragged(project):
    keys = """
        columns = ["time", "item", "value"]
        machine = { from_path = '(\\w+)-' }
        state = "value"
        start = "time"
        where = "item = 'execution'"
    """
    log = "2025-03-03T06:00:00Z|execution|run|x|1,5\nnoise\n2025-03-03T07:00:00Z|execution|off\n"
    result = ingested(
        project, keys, {"mill-1.txt": log, "saw-1.txt": log + 'a|"b"\n', "x.txt": log}
    )
    assert result.events.select("machine", "row").rows() == [
        ("mill", 1),
        ("mill", 3),
        ("saw", 1),
        ("saw", 3),
    ]
    assert "from_path" in result.messages("unreadable_file")[0]


def test_a_where_that_fails_on_a_row_rejects_it(project):
    log = "machine,state,start\n2,run,2025-03-03\nx,run,2025-03-03\n3,run,never\n"
    result = ingested(project, CHANGES + 'where = "machine = 2"', log)
    assert list(result.rejected()) == [3]
    assert result.files.select("rows_read", "rows_filtered").rows() == [(3, 1)]


def test_a_date_without_its_time_is_not_midnight(project):
    keys = INTERVALS.replace('"start"', '["d1", "t1"]').replace('"end"', '["d2", "t2"]')
    rows = [
        "2025-03-03,6:00,2025-03-03,7:00",
        "2025-03-03,,2025-03-03,8:00",
        "2025-03-03,9:00,2025-03-03,",
        "2025-03-03,9:00,,10:00",
        "2025-03-03,11:00,,",
        "2025-03-03,12:00,2025-03-04,-",
    ]
    result = ingested(
        project, keys, "machine,state,d1,t1,d2,t2\n" + "".join(f"m,run,{r}\n" for r in rows)
    )
    assert result.times("%H") == [("06", "07"), ("11", None)]
    assert list(result.rejected()) == [3, 4, 5, 7]
    assert "empty part" in result.rejected()[4]


def test_the_end_wins_and_the_duration_stands_in(project):
    rows = ["2025-03-03 07:00,5 min", "2025-03-03 07:00,junk", ",5 min", ",-5", "23:00,", "05:00,"]
    log = "machine,state,start,end,duration\n" + "".join(
        f"m,run,2025-03-03 06:00,{r}\n" for r in rows
    )
    result = ingested(project, INTERVALS + 'duration = "duration"\nduration_unit = "hours"', log)
    assert [end for _, end in result.times("%d %R")] == [
        "03 07:00",
        "03 07:00",
        "03 06:05",
        "03 23:00",
        "04 05:00",
    ]
    assert "negative" in result.rejected()[5]


def test_plain_numbers_need_a_unit(project):
    result = ingested(project, DURATIONS, "machine,state,start,duration\nm,run,2025-03-03,90\n")
    assert "duration_unit" in result.messages("unreadable_file")[0]


@pytest.mark.parametrize(
    ("time_format", "text", "meant"),
    [
        ("%y/%m/%d %H%M", "25/03/04 0630", "03-04 04:30"),
        ("%Y-%m-%dT%H:%M:%SZ", "2025-03-04T06:30:00Z", "03-04 06:30"),
        ("%d%m%Y %H:%M%z", "04032025 06:30+01", "03-04 05:30"),
    ],
)
def test_time_format(project, time_format, text, meant):
    log = f"machine,state,start\nm,run,{text}\nm,run,25/03/04 06:30:10\nm,run,2025-03-05 02:00\n"
    keys = f'{CHANGES}time_format = "{time_format}"'
    result = ingested(project, keys, log, timezone="Europe/Helsinki")
    assert result.times() == [(meant, None), ("03-05 00:00", None)]
    assert list(result.rejected()) == [3]


def test_duckdb_types_only_what_it_reads_rightly(project):
    texts = ["06:00:00+99:00", "06:00:00 PM", "06:00:00-05:00", "06:00:00+02", "06:00+14:00", "06:"]
    log = "machine,state,start\n" + "".join(f"m,run,2025-03-03 {text}\n" for text in texts)
    result = ingested(project, CHANGES, log, timezone="Etc/GMT-1")
    assert [start for start, _ in result.times("%d %H")] == ["03 17", "03 11", "03 04", "02 16"]
    assert list(result.rejected()) == [2, 7]


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("kw = 0", ["0"]),
        ("1 = trim(kw)", ["1.0"]),
        ("kw > 0.5 -- on load", ["1.0", "1.4"]),
        ("kw NOT IN (0, 1)", ["0.4", "1.4"]),
        ("kw BETWEEN 0 AND 1 AND state = 'run'", ["0", "0.4", "1.0"]),
        ("CASE kw WHEN 1 THEN true END", ["1.0"]),
        ("nullif(kw, 0) LIKE '0%'", ["0.4"]),
    ],
)
def test_text_is_compared_with_numbers_unrounded(project, where, kept):
    rows = "".join(f"{kw},run,2025-03-03,{kw}\n" for kw in ("0", "0.4", "1.0", "1.4", "NaN"))
    result = ingested(project, f'{CHANGES}where = "{where}"', "machine,state,start,kw\n" + rows)
    assert result.events["machine"].to_list() == kept
    assert list(result.rejected()) == [6]


def test_a_field_compares_numbers_alike_and_long_ones_exactly(project):
    keys = """machine = "id"\nstart = "at"\nwhere = "id = 9007199254740993"
        state = { sql = "CASE WHEN kw <> 0 THEN 'run' ELSE 'off' END" }"""
    log = "id,at,kw\n9007199254740993,2025-03-03,0.4\n9007199254740992,2025-03-03,0\n"
    assert ingested(project, keys, log).events["label"].to_list() == ["run"]


def test_an_end_at_odds_with_its_duration_is_noted(project):
    rows = ["07:00,1", "07:20,1.3", "09:00,1", "07:20,1", "07:00,1.5"]
    log = "machine,state,start,end,hours\n" + "".join(f"m,run,2025-03-03 06:00,{r}\n" for r in rows)
    result = ingested(project, INTERVALS + 'duration = "hours"', log)
    ((row, kind, message),) = result.problems["row", "kind", "message"].rows()
    assert (row, kind) == (4, "end_and_duration")
    assert "180.0 minutes" in message
    assert message.endswith("this file: 2.")


def test_between_bare_dates_the_duration_gives_the_end(project):
    rows = ["2025-03-03,2025-03-03,6", "13.3.2025,14.3.2025,30", "2025-03-20,2025-03-21,"]
    rows += ["2025-03-25 00:00,2025-03-26 00:00,6"]
    log = "machine,state,start,end,hours\n" + "".join(f"m,run,{r}\n" for r in rows)
    result = ingested(project, INTERVALS + 'duration = "hours"', log)
    assert [end for _, end in result.times("%d %H")] == ["03 06", "14 06", "21 00", "26 00"]


@pytest.mark.parametrize("mark", "/.")
def test_dates_that_seem_to_have_the_year_first_are_refused(project, mark):
    def log(*dates):
        return "machine,state,start\n" + "".join(f"m,run,{d} 06:00\n" for d in dates).replace(
            "/", mark
        )

    files = {"a.csv": log("25/03/03", "25/03/04"), "b.csv": log("25/12/24", "25/01/25")}
    result = ingested(project, CHANGES, files)
    assert result.statuses() == {"logs/a.csv": "unreadable", "logs/b.csv": "read"}
    assert "time_format" in result.messages("unreadable_file")[0]
    result = ingested(project, CHANGES, {"a.csv": log("25/03/03"), "b.csv": log("25/03/04")})
    assert result.problems["kind"].to_list() == ["year_first"]
    assert ingested(project, CHANGES + "day_first = true", files).problems.is_empty()
