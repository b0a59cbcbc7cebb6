"""Files that are emptied, cut short, replaced, or spelled in a way that misleads."""

import datetime as dt
import io
import zipfile

import openpyxl
import pytest

from tests.ingesting import CHANGES, DURATIONS, INTERVALS, Result, configure, ingested

ROWS = [
    f"m,{('run', 'fault')[n % 2]},2025-03-03 {n:02}:00,2025-03-03 {n + 1:02}:00\n"
    for n in range(10)
]
HEADER = "machine,state,start,end\n"
LOG = HEADER + "".join(ROWS)


def kinds(result):
    return result.problems["kind"].to_list()


@pytest.mark.parametrize(
    "text",
    [HEADER, LOG[:-3], LOG[:-7], LOG[:-17], LOG[:-130], HEADER + "".join(ROWS[:4])],
    ids=["emptied", "in a time", "after a date", "before a field", "earlier line", "under half"],
)
def test_the_stored_rows_of_a_file_that_is_cut_stay_until_prune(project, text):
    before = ingested(project, INTERVALS, LOG).events
    project.write("logs/log.csv", text)
    for result in (Result(project), Result(project, full=True)):
        assert kinds(result) == ["emptied_file"]
        assert result.events.equals(before)
    assert not Result(project, prune=True).events.equals(before)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (ROWS[:8], []),
        ([*ROWS[:7], ROWS[7].strip()], []),
        ([*ROWS[:9], ROWS[9].replace("fault", "run").strip()], []),
        (ROWS[7:], ["shrunk_file"]),
    ],
)
def test_a_real_correction_replaces_its_rows(project, rows, expected):
    ingested(project, INTERVALS, LOG)
    project.write("logs/log.csv", HEADER + "".join(rows))
    for result in (Result(project), Result(project, full=True)):
        assert result.events["label"].to_list() == [row.split(",")[1] for row in rows]
        assert kinds(result) == expected
    assert kinds(Result(project, prune=True)) == []


@pytest.mark.parametrize(
    ("last", "rows", "kind"),
    [
        ("2025-03-2", 3, "rejected_row"),
        ("2025-03-24", 4, "cut_line"),
        ("2025-03-24 06:00", 4, None),
    ],
)
def test_a_last_line_that_is_still_being_written(project, last, rows, kind):
    lines = [f"m,run,2025-03-2{day} 00:00" for day in (1, 2, 3)]
    result = ingested(
        project, CHANGES, "\n".join(["machine,state,start", *lines, f"m,fault,{last}"])
    )
    assert (result.events.height, kinds(result)) == (rows, [kind] if kind else [])


@pytest.mark.parametrize(
    ("rows", "is_contradicted"),
    [
        ([*ROWS[:3], ROWS[3].replace("fault", "run"), *ROWS[4:]], True),
        (ROWS[:3] + ROWS[4:], True),
        (ROWS[5:], False),
        ([row.replace("m,", "n,") for row in ROWS], False),
    ],
)
def test_a_gone_file_that_contradicts_its_heir(project, rows, is_contradicted):
    project.write("logs/march.csv", LOG)
    configure(project, INTERVALS + "[fits]\nenabled = false\n[report]\nenabled = false")
    Result(project)
    (project.folder / "logs/march.csv").unlink()
    project.write("logs/mended.csv", HEADER + "".join(rows))
    found = project.refresh().table("problems", kind="contradicted_file")
    assert found["file", "row"].rows() == [("logs/march.csv", 5)] * is_contradicted
    assert all("logs/mended.csv" in text and "--prune" in text for text in found["message"])


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        (["1.440", "360", "1.080"], [1440, 360, 1080]),
        (["1.440", "360", "1.5"], [1.44, 360, 1.5]),
        (["1.440", "360.000"], [1.44, 360]),
        (["1.437", "360"], [360]),
    ],
)
@pytest.mark.parametrize("suffix", ["txt", "xlsx"])
def test_a_point_among_whole_numbers_marks_thousands(project, cells, minutes, suffix):
    rows = [
        ["machine", "state", "start", "duration"],
        *(["m", "run", "2025-03-03", c] for c in cells),
    ]
    text = "".join("\t".join(row) + "\n" for row in rows).encode("utf-16")
    files = {f"log.{suffix}": text if suffix == "txt" else workbook(rows)}
    events = ingested(project, DURATIONS + 'duration_unit = "minutes"', files).events
    found = (events["ended_at"] - events["started_at"]).dt.total_milliseconds() / 60_000
    assert found.to_list()[-len(minutes) :] == pytest.approx(minutes)


def workbook(rows, edit=lambda name, data: data, **properties):
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for name, value in properties.items():
        setattr(book, name, value)
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(name, old.read(name)))
    return edited.getvalue()


@pytest.mark.parametrize("is_swapped", [True, False])
def test_dates_that_a_spreadsheet_has_half_converted(project, is_swapped):
    typed = [dt.datetime(2025, *((day, 3) if is_swapped else (3, day)), 6) for day in (11, 12)]
    cells = [*typed, "13/03/2025 06:00", "14/03/2025 06:00"]
    files = {"a.xlsx": workbook([["machine", "state", "start"], *(["m", "run", c] for c in cells)])}
    result = ingested(project, CHANGES, files)
    assert [start for start, _ in result.times()] == [f"03-{day} 06:00" for day in range(11, 15)]
    assert kinds(result) == ["swapped_dates"] * is_swapped


def test_a_formula_whose_result_was_stored_as_zero_is_rejected(project):
    rows = [
        ["machine", "state", "start", "duration"],
        ["m", "run", "2025-03-03", 5],
        ["m", "fault", "2025-03-04", "=2*45"],
    ]
    book = workbook(
        rows,
        lambda name, data: (
            data.replace(b"<v />", b"<v/>")
            .replace(b"<v/>", b"<v>0</v>")
            .replace(b"<v></v>", b"<v>0</v>")
        ),
    )
    assert b"<v>0</v>" in zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
    result = ingested(project, DURATIONS + 'duration_unit = "minutes"', {"a.xlsx": book})
    assert "no stored result" in result.rejected()[3]


def test_an_east_asian_date_format_in_a_workbook_of_1904(project):
    def as_chinese(name, data):
        return data.replace(b'<xf numFmtId="164"', b'<xf numFmtId="31"')

    rows = [["machine", "state", "start"], ["m", "run", dt.datetime(2025, 3, 3)]]
    book = workbook(rows, as_chinese, epoch=openpyxl.utils.datetime.CALENDAR_MAC_1904)
    assert b'numFmtId="31"' in zipfile.ZipFile(io.BytesIO(book)).read("xl/styles.xml")
    assert ingested(project, CHANGES, {"a.xlsx": book}).times("%F") == [("2025-03-03", None)]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["2503130600", "2503140500"], "2025-03-13 06:00"),
        (["250313060030"], "2025-03-13 06:00"),
        ([f"1903{day}0600" for day in range(13, 20)], "2019-03-13 06:00"),
        (["1701120600", "1701124200"], "2023-11-27 21:30"),
    ],
)
def test_ten_digits_may_be_a_date_and_not_seconds(project, cells, first):
    log = "machine,state,start\n" + "".join(f"m,run,{cell}\n" for cell in cells)
    assert ingested(project, CHANGES, log).times("%F %R")[0][0] == first


@pytest.mark.parametrize(
    ("zone", "time"),
    [("BST", "11:00"), ("GMT", "12:00"), ("EDT", "16:00"), ("Asia/Dhaka", "06:00"), ("IST", None)],
)
def test_a_zones_abbreviation_is_first_that_of_the_sources_own(project, zone, time):
    log = f"machine,state,start\nm,run,2025.07.01 10:00 GMT\nm,run,2025.07.01 12:00 {zone}\n"
    keys = CHANGES + 'time_format = "%Y.%m.%d %H:%M %Z"'
    result = ingested(project, keys, log, timezone="Europe/London")
    assert [start for start, _ in result.times("%R")[1:]] == ([time] if time else [])


@pytest.mark.parametrize("clock", ["now()", "current_date", "today()"])
def test_sql_that_reads_the_clock_is_run_again_each_time(project, clock):
    first = ingested(project, CHANGES + f'where = "start::TIMESTAMP < {clock}"', LOG)
    assert first.events.height == 10
    assert Result(project).files["file_id"].item() > first.files["file_id"].item()
