import pytest

from fleet_readiness.pipelines.readers import Request, shdr
from tests.ingesting import ingested
from tests.shapes import figures, write

LINES = """2025-03-03T06:00:00.000Z|execution|Run
* shdrVersion: 2
2025-03-03T06:30:00.000Z|system|FAULT|17|2|HIGH|Oil is hot
2025-03-03T07:00:00.000Z|load|0|execution|Fault
2025-03-03T08:00:00.000Z|execution|Run|load|40
"""


def test_every_pair_of_a_line_is_a_row(project):
    keys = """format = "shdr"\nwhere = "item = 'execution'"\nmachine = { value = "cnc" }
    start = "time"\nstate = "value"\nuntil = 2025-03-03T10:00:00"""
    write(project, LINES, keys, file="cnc.txt").refresh()
    assert figures(project, "observed_readiness", "failures") == [(0.75, 1)]


def test_a_condition_is_one_row_and_a_cut_line_is_rejected(project):
    (sheet,) = shdr.read(project.write("a.shdr", LINES + "2025-03-03T09:00:00Z|exec"), Request())
    assert list(sheet.rows) == [1, 3, 4, 4, 5, 5]
    assert sheet.cells.row(1)[1:] == ("system", "FAULT")
    assert [row for row, _ in sheet.rejected] == [6]


def rows(project, *lines, **request):
    text = "".join(f"2025-03-03T06:00:00|{line}\n" for line in lines)
    (sheet,) = shdr.read(project.write("a.shdr", text), Request(**request))
    return sheet


def test_a_condition_has_the_worst_level_of_its_active_codes(project):
    lines = {
        "system|NORMAL||||": "NORMAL",
        "system|FAULT|A1|||Hydraulics": "FAULT",
        "system|FAULT|B2|2|HIGH|Door": "FAULT",
        "oil|NORMAL|A1|||": "NORMAL",
        "system|WARNING|C3|||": "FAULT",
        "system|NORMAL|B2|||": "FAULT",
        "system|NORMAL|A1": "WARNING",
        "system|FAULT|C3|||": "FAULT",
        "system|UNAVAILABLE||||": "UNAVAILABLE",
        "system|WARNING|D4|||": "WARNING",
        "system|NORMAL": "NORMAL",
        "system|NORMAL|C3|||": "NORMAL",
    }
    sheet = rows(project, *lines)
    assert (sheet.cells["value"].to_list(), sheet.notes) == (list(lines.values()), ())


def test_a_code_that_an_earlier_file_raised_is_pointed_out(project):
    ((kind, message),) = rows(project, "system|NORMAL|B2|||", "system|NORMAL|A1|||").notes
    assert kind == "carried_condition" and "'A1' of 'system'" in message


@pytest.mark.parametrize(
    ("line", "pairs"),
    [
        (r'note|"a \| b"|exec|Run', "note=a | b, exec=Run"),
        (r'a|"1\|2\|3"|b|"x"|exec|Run', 'a=1|2|3, b="x", exec=Run'),
        (r"program|C:\jobs\|exec|Run", "program=C:\\jobs\\, exec=Run"),
        ("tip|T7|Change the inserts|mode|AUTO", "tip=T7, mode=AUTO"),
        ("load|4|tip||Hello|exec|Run", "load=4, tip=, exec=Run"),
        ("mode|auto|msg|a|hello|door|open", "mode=auto, msg=a, door=open"),
        ("tip|a|Hello|exec|Run|hint|7|Bye", "tip=a, exec=Run, hint=7"),
        ("load|4|oil|FAULT|7|||Hot|exec|Run", "load=4, oil=FAULT, exec=Run"),
        ("mode|NORMAL|load|4|exec|Run", "mode=NORMAL, load=4, exec=Run"),
        ("a|UNAVAILABLE|b|UNAVAILABLE|c|1", "a=UNAVAILABLE, b=UNAVAILABLE, c=1"),
        ("Tool name|DRILL|Feed rate|LOW|7|x|", "Tool name=DRILL, Feed rate=LOW, 7=x"),
        ("load|4|exec|Run|lo", "load=4, exec=Run"),
    ],
)
def test_no_field_shifts_the_later_pairs(project, line, pairs):
    cells = rows(project, line, "exec|Run").cells[:-1]
    assert ", ".join(f"{item}={value}" for _, item, value in cells.rows()) == pairs


def test_a_line_that_can_be_read_in_two_ways_is_rejected(project):
    ((row, cause),) = rows(project, "a|b|c|d|e").rejected
    assert row == 1 and "a line of its own" in cause


def test_times_are_in_utc_unless_the_source_names_a_zone(project):
    assert rows(project, "exec|Run", may_assume_zone=True).cells[0, 0] == "2025-03-03T06:00:00Z"
    assert rows(project, "exec|Run").cells[0, 0] == "2025-03-03T06:00:00"


def test_only_the_sources_own_zone_overrules_utc(project):
    keys = """format = "shdr"\nmachine = "item"\nstart = "time"\nstate = "value"\n"""
    log, zone = "2025-03-03T06:00:00|cnc|run\n", "Europe/Helsinki"
    assert ingested(project, keys, log, timezone=zone).times("%R") == [("06:00", None)]
    own = ingested(project, keys + f'timezone = "{zone}"', {}, timezone=zone)
    assert own.times("%R") == [("04:00", None)]
