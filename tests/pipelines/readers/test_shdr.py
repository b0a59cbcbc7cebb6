from fleet_readiness.pipelines.readers import Request, shdr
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
