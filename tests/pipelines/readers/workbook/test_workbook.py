import datetime as dt
import re
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers import Request
from fleet_readiness.pipelines.readers.workbook import READER
from fleet_readiness.pipelines.readers.workbook import archive as workbook_archive
from tests.ingesting import ingested
from tests.pipelines.readers.pdf.printers import convert

HEADER = ("Start", "End", "State")
ROWS = [("06:00", "08:00", "run"), ("08:00", "09:00", "fault"), ("09:00", "12:00", "run")]
# A value, its cell's format, and its spelling.
TYPED = [
    (dt.datetime(2025, 3, 3, 6), "yyyy-mm-dd h:mm", "2025-03-03 06:00:00"),
    (dt.datetime(2025, 3, 3, 6, 0, 1, 500000), "d.m.yy h:mm:ss.0", "2025-03-03 06:00:01.500000"),
    (dt.date(2025, 3, 4), "m/d/yy", "2025-03-04"),
    (dt.time(6, 5), "h:mm", "06:05:00"),
    (dt.timedelta(hours=26.5), "[h]:mm", "26:30:00"),
    (1, "h:mm", "24:00:00"),
    (1.25, "h:mm", "30:00:00"),
    (1.5, "0", "1.5"),
    (742, "0.00", "742"),
    (1741000000123, "0", "1741000000123"),
    (" 3.3.2025 ", "@", "3.3.2025"),
]


@pytest.fixture
def save(tmp_path):
    def save(change=lambda sheet: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            change(sheet)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return save


def read(path, wanted=HEADER, **more):
    return list(READER.read(path, Request(wanted, **more)))


def rows_of(sheets):
    return [row for sheet in sheets for row in sheet.cells.rows()]


def typed_book(save, epoch=None):
    def set_formats(sheet):
        sheet.parent.epoch = epoch or sheet.parent.epoch
        for cell, (_, number_format, _) in zip(sheet[2], TYPED, strict=True):
            cell.number_format = number_format

    return save(set_formats, Log=[list("abcdefghijk"), [value for value, _, _ in TYPED]])


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_typed_cells_are_spelled_by_their_value(save, epoch):
    assert rows_of(read(typed_book(save, epoch), ("a",))) == [tuple(text for *_, text in TYPED)]


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_and_open_formats_are_spelled_alike(save, suffix):
    path = typed_book(save)
    convert([path], suffix)
    assert rows_of(read(path.with_suffix(f".{suffix}"), ("a",))) == [tuple(t for *_, t in TYPED)]


def test_daily_sheets_with_titles_and_mixed_cells(project, save):
    typed = [(dt.time(22), 1, "run"), (dt.time(0), "1:30", "fault"), ("Total", None, None, 3.5)]

    def as_times(sheet):
        sheet["B4"].number_format = "h:mm"

    path = save(
        as_times,
        Notes=[["Filled in by the night shift"]],
        Monday=[["Machine: m", None, dt.date(2025, 3, 3)], [], HEADER, *typed],
        Tuesday=[["Machine: m", None, "2025-03-04"], [], HEADER, ROWS[0]],
    )
    keys = """
        machine = { from_text = 'Machine: (\\S+)' }
        date = { from_text = '(2025\\S+)' }
        state = "state"
        start = "start"
        end = "end"
    """
    result = ingested(project, keys, {"log.xlsx": path.read_bytes()})
    assert result.problems.is_empty()
    assert sorted(result.times()) == [
        ("03-03 22:00", "03-04 00:00"),
        ("03-04 00:00", "03-04 01:30"),
        ("03-04 06:00", "03-04 08:00"),
    ]


def test_rows_are_numbered_as_in_the_sheet(save):
    indented = [(None, *row) for row in (HEADER, ROWS[0], (), ROWS[1])]
    (sheet,) = read(save(May=[[], ["Log"], *indented]))
    assert (sheet.place, list(sheet.rows), sheet.text) == ("sheet 'May'", [4, 6], "Log\nMay")


def test_each_block_of_a_sheet_has_its_own_titles(save):
    first = [["Line 2"], ["Date:", "3.3.2025"], HEADER, *ROWS[:2], ["Total", "3:00"], []]
    sheets = read(save(Log=[*first, ["Date:", "4.3.2025"], HEADER, ROWS[2]]))
    assert rows_of(sheets) == ROWS
    assert [re.findall(r"Date: (\d)", sheet.text) for sheet in sheets] == [["3"], ["4"]]
    assert "Line 2" in sheets[1].text


def test_cell_merged_down_holds_for_each_row(save):
    rows = [("Machine", *HEADER), ("A", *ROWS[0]), (None, *ROWS[1]), ("B", *ROWS[2])]
    (sheet,) = read(save(lambda sheet: sheet.merge_cells("A2:A3"), Log=rows))
    assert sheet.cells["Machine"].to_list() == ["A", "A", "B"]


@pytest.mark.parametrize("choice", [2, "night shift"])
def test_one_sheet_can_be_chosen(save, choice):
    path = save(Day=[HEADER, ROWS[0]], **{"Night Shift": [HEADER, ROWS[1]]})
    assert rows_of(read(path, sheet=choice)) == [ROWS[1]]
    with pytest.raises(UnreadableFileError, match="no sheet 3, only 'Day', 'Night Shift'"):
        read(path, sheet=3)


def test_sheet_without_a_header(save):
    assert rows_of(read(save(Log=ROWS), columns=HEADER)) == ROWS


def test_with_no_names_the_sheets_most_like_a_log_are_taken(save):
    codes = [("Code", "Meaning"), *[("R", "run")] * 9]
    path = save(Codes=codes, May=[["Log"], HEADER, *ROWS[:2]], June=[HEADER, ROWS[2]])
    assert rows_of(read(path, ())) == ROWS


def test_sheet_with_a_misspelt_header_is_reported(save):
    _, lost = read(save(May=[HEADER, *ROWS], June=[("Start", "Edn", "State"), *ROWS]))
    assert lost.place == "sheet 'June'"
    assert "no column 'End'" in lost.rejected[0][1]


def test_missing_column_is_named(save):
    with pytest.raises(UnreadableFileError, match=r"sheet 'May'.*no column 'Status'.*'State'"):
        read(save(Notes=[["None"]], May=[HEADER, *ROWS]), ("Start", "Status"))


def test_formula_without_a_value_is_not_an_empty_cell(save):
    (sheet,) = read(save(Log=[HEADER, ("06:00", "=A3", "run"), ("08:00", "#REF!", "fault")]))
    assert sheet.cells.rows() == [("08:00", "#REF!", "fault")]
    assert [(row, "no stored result" in cause) for row, cause in sheet.rejected] == [(2, True)]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"", "it is empty"),
        (lambda data: data[: len(data) // 2], "truncated"),
        (lambda data: b"<html><table>", "no workbook"),
        (lambda data: b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (lambda data: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
    ],
)
def test_spoilt_file_says_what_it_is(save, spoil, cause):
    path = save(Log=[HEADER, *ROWS])
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(UnreadableFileError, match=cause):
        read(path)


def test_blank_sheets_are_empty(save):
    with pytest.raises(UnreadableFileError, match="no sheet has a value"):
        read(save(Log=[]))


def test_stray_value_far_from_the_log_is_refused(save):
    with pytest.raises(UnreadableFileError, match="spans more than 30,000,000 cells"):
        read(save(lambda sheet: sheet.cell(1_000_000, 90, "x"), Log=[HEADER, *ROWS]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b" " * 10**6, "unpacks to more than 1,000,000"), (b'<!ENTITY a "b">', "not expanded")],
    ids=["size", "entity"],
)
def test_what_would_swell_is_refused(save, monkeypatch, content, cause):
    monkeypatch.setattr(workbook_archive, "MAX_UNPACKED_BYTES", 10**6)
    path = save(Log=[HEADER, *ROWS])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", content)
    with pytest.raises(UnreadableFileError, match=cause):
        read(path)


def test_point_in_typed_text_is_a_thousand_only_among_decimal_commas(save):
    path = save(Log=[("a", "b"), ("90,5", "90.5"), ("1.500", "1.500"), (1.125, 1.125)])
    assert rows_of(read(path, ("a", "b")))[1:] == [("1500", "1.500"), ("1.125", "1.125")]
