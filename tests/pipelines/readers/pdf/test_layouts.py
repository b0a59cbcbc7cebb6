"""Ways to draw a table, one at a time."""

from itertools import pairwise

import pypdfium2 as pdfium
import pytest

from fleet_readiness.pipelines.errors import UnreadableFileError
from tests.pipelines.readers.pdf.drawing import HEADER, HEIGHT, ROWS, Drawing, Reading

GRID = ("GRID", (0, 0), (-1, -1), 0.5, "black")
ruled_or_not = pytest.mark.parametrize("ruled", [True, False], ids=["ruled", "unruled"])


@pytest.fixture
def drawing(tmp_path):
    return Drawing(tmp_path / "log.pdf")


def thin_boxes(canvas, xs, ys):
    for x in xs:
        canvas.rect(x, ys[-1], 0.5, ys[0] - ys[-1], stroke=0, fill=1)
    for y in ys:
        canvas.rect(xs[0], y, xs[-1] - xs[0], 0.5, stroke=0, fill=1)


def box_per_cell(canvas, xs, ys, inset=0):
    for left, right in pairwise(xs):
        for top, bottom in pairwise(ys):
            canvas.rect(
                left + inset, bottom + inset, right - left - 2 * inset, top - bottom - 2 * inset
            )


def spaced_cells(canvas, xs, ys):
    box_per_cell(canvas, xs, ys, inset=1)


def one_path(canvas, xs, ys):
    canvas.grid(xs, ys)


def dots(canvas, xs, ys):
    points = [(x, y) for x in xs for y in range(ys[-1], ys[0] + 1, 2)]
    for x, y in points + [(x, y) for y in ys for x in range(xs[0], xs[-1] + 1, 2)]:
        canvas.rect(x, y, 0.75, 0.75, stroke=0, fill=1)


def scaled_form(canvas, xs, ys):
    canvas.beginForm("grid")
    canvas.grid([x / 2 for x in xs], [y / 2 for y in ys])
    canvas.endForm()
    canvas.scale(2, 2)
    canvas.doForm("grid")


@pytest.mark.parametrize(
    "rule", [thin_boxes, box_per_cell, spaced_cells, one_path, dots, scaled_form]
)
def test_rules_however_drawn_hold_a_tall_row_together(drawing, rule):
    # The label stands at the foot of its row, nearer to the next row's times than to its own.
    drawing.rows([HEADER, ROWS[0], ("08:00", "09:00", "\n\n\nFault"), *ROWS[2:]])
    rule(
        drawing.canvas, [50, 130, 210, 330], [HEIGHT - y for y in (60, 78, 96, 150, 168, 186, 204)]
    )
    drawing.read().is_exactly(ROWS)


@pytest.mark.parametrize("bar", [" ", " | "])
def test_plain_text_report(drawing, bar):
    rows = [*ROWS, ("14:00", "15:00", "Waiting for parts")]
    lines = [bar.join(f"{cell:<5}" for cell in row) for row in [HEADER, *rows]]
    for line in [lines[0], "-" * 40, *lines[1:], "=" * 40, "Total 9:00"]:
        drawing.text(line, font="Courier")
    drawing.read().is_exactly(rows)


def test_header_spaced_by_hand_over_a_ruled_body(drawing):
    drawing.text("Start        End        State", x=60).skip(6).rows(ROWS, ruled=True)
    drawing.read().is_exactly(ROWS)


@ruled_or_not
def test_header_of_several_lines(drawing, ruled):
    header = ("Start\ntime", "End\ntime", "State of the\nmachine", "Fuel\nused\n(l)")
    drawing.rows([header, *[(*row, "2.5") for row in ROWS]], (50, 130, 210, 330, 400), ruled)
    reading = drawing.read(["Start time", "End time", "State of the machine"])
    reading.is_exactly(ROWS)
    assert reading.sheets[0].cells["Fuel used (l)"].to_list() == ["2.5"] * 5


@ruled_or_not
def test_row_of_units_under_the_header(drawing, ruled):
    drawing.rows([HEADER, ("[hh:mm]", "[hh:mm]", ""), *ROWS], ruled=ruled).read().is_exactly(ROWS)


def planned_and_actual(drawing):
    rows = [("Planned", "", "Actual", "", "State"), ("Start", "End", "Start", "End", "")]
    spans = [("SPAN", (0, 0), (1, 0)), ("SPAN", (2, 0), (3, 0)), ("SPAN", (4, 0), (4, 1))]
    style = [
        GRID,
        *spans,
        ("ALIGN", (0, 0), (-1, 1), "CENTER"),
        ("VALIGN", (0, 0), (-1, 1), "MIDDLE"),
    ]
    return drawing.table(
        rows + [("00:00", "01:00", *row) for row in ROWS], colWidths=70, style=style
    )


def test_columns_are_told_apart_by_the_heading_of_their_group(drawing):
    planned_and_actual(drawing).read(["Actual Start", "Actual End", "State"]).is_exactly(ROWS)


def test_a_name_that_stands_twice_is_refused(drawing):
    with pytest.raises(UnreadableFileError, match=r"more than one column named '(Start|End)'"):
        planned_and_actual(drawing).read()


@ruled_or_not
def test_heading_over_two_columns_is_no_column(drawing, ruled):
    style = [("SPAN", (0, 0), (1, 0)), ("ALIGN", (0, 0), (1, 0), "CENTER"), *[GRID] * ruled]
    drawing.table([("Time", "", ""), HEADER, *ROWS], colWidths=90, style=style)
    drawing.read().is_exactly(ROWS)


@ruled_or_not
@pytest.mark.parametrize("valign", ["TOP", "MIDDLE", "BOTTOM"])
@pytest.mark.parametrize("spell", ["2025-03-03\n{}", "{}\nPM", "3 March\n2025 {}\nPM"])
def test_date_and_time_wrapped_in_one_cell(drawing, ruled, valign, spell):
    rows = [(spell.format(start), spell.format(end), state) for start, end, state in ROWS]
    drawing.table([HEADER, *rows], style=[("VALIGN", (0, 0), (-1, -1), valign), *[GRID] * ruled])
    drawing.read().is_exactly(tuple(cell.replace("\n", " ") for cell in row) for row in rows)


def test_label_wrapped_at_its_hyphen(drawing):
    drawing.rows([HEADER, ("05:00", "06:00", "Off-\nroad travel"), *ROWS])
    drawing.read().is_exactly([("05:00", "06:00", "Off-road travel"), *ROWS])


def test_cell_merged_down_holds_for_each_of_its_rows(drawing):
    machines = ["A", "", "", "B", ""]
    style = [GRID, ("SPAN", (0, 1), (0, 3)), ("SPAN", (0, 4), (0, 5))]
    rows = [(machine, *row) for machine, row in zip(machines, ROWS, strict=True)]
    drawing.table(
        [("Machine", *HEADER), *rows], style=[*style, ("VALIGN", (0, 0), (0, -1), "MIDDLE")]
    )
    expected = [(machine, *row) for machine, row in zip("AAABB", ROWS, strict=True)]
    drawing.read(["Machine", *HEADER]).is_exactly(expected)


@ruled_or_not
def test_label_that_spills_over_its_neighbour_stays_whole(drawing, ruled):
    rows = [(state, start, end) for start, end, state in ROWS]
    rows[2] = ("Waiting for a spare part", *rows[2][1:])
    drawing.rows([("State", "Start", "End"), *rows], ruled=ruled)
    drawing.read(["State", "Start", "End"]).is_exactly(rows)


@ruled_or_not
def test_column_without_a_heading_is_left_out(drawing, ruled):
    rows = [(str(number), *row) for number, row in enumerate(ROWS, 1)]
    drawing.rows([("", *HEADER), *rows], (20, 50, 130, 210, 330), ruled).read().is_exactly(ROWS)


@ruled_or_not
def test_twin_tables_are_read_from_the_left_each_under_its_own_heading(drawing, ruled):
    for left, machine, rows in ((40, "A", ROWS[:3]), (310, "B", ROWS[3:])):
        drawing.y = 60
        drawing.text(f"Machine: {machine}", x=left).skip()
        drawing.rows([HEADER, *rows], [left + x for x in (0, 60, 120, 240)], ruled)
    reading = drawing.read()
    reading.is_exactly(ROWS)
    assert reading.from_text(r"Machine: (\w)") == list("AAABB")


@ruled_or_not
@pytest.mark.parametrize("offset", [0, 7])
def test_another_table_at_the_side(drawing, ruled, offset):
    drawing.rows([HEADER, *ROWS], ruled=ruled)
    drawing.y = 60 + offset
    drawing.rows([("Time", "Litres"), *[("10:30", "120")] * 8], (380, 440, 500), ruled)
    drawing.read().is_exactly(ROWS)


def test_facts_in_a_box_at_the_side_are_text(drawing):
    drawing.rows([HEADER, *ROWS], ruled=True)
    drawing.y = 60
    drawing.rows([("Machine:", "H-11"), ("Date:", "3.3.2025")], (380, 440, 500), ruled=True)
    reading = drawing.read()
    reading.is_exactly(ROWS)
    assert reading.from_text(r"Date: (\S+)") == ["3.3.2025"] * 5


@pytest.mark.parametrize("angle", [0, 45])
def test_watermark_is_in_no_cell(drawing, angle):
    drawing.rows([HEADER, *ROWS])
    drawing.canvas.translate(60, HEIGHT - 140)
    drawing.canvas.rotate(angle)
    drawing.canvas.setFont("Helvetica", 60)
    drawing.canvas.drawString(0, 0, "COPY")
    drawing.read().is_exactly(ROWS)


def test_what_the_crop_box_hides_is_not_read(drawing, tmp_path):
    drawing.rows([HEADER, *ROWS, ("14:00", "15:00", "Hidden")], ruled=True)
    document = pdfium.PdfDocument(drawing.save())
    document[0].set_cropbox(40, HEIGHT - 168, 400, HEIGHT - 50)
    document.save(tmp_path / "cropped.pdf")
    Reading(tmp_path / "cropped.pdf").is_exactly(ROWS)


def test_form_filled_in_on_screen(drawing):
    drawing.rows([HEADER, *[("", "", "")] * 5], ruled=True)
    for number, row in enumerate(ROWS):
        for x, value in zip((52, 132, 212), row, strict=True):
            place = {"x": x, "y": HEIGHT - 95 - 18 * number, "width": 70, "height": 16}
            drawing.canvas.acroForm.textfield(value=value, fontSize=9, borderWidth=0, **place)
    drawing.read().is_exactly(ROWS)


@pytest.mark.parametrize(
    "spell",
    [
        "{h}.00",
        "{h}:00 PM",
        "Mar 3, 2025 {h}:00",
        "2025-03-03T{h:02}:00:00+02:00",
        "{h}h 30m",
        "3. März 2025 {h}:00",
        "{h}",
    ],
)
@ruled_or_not
def test_spellings_of_times(drawing, spell, ruled):
    rows = [(spell.format(h=hour), ("Run", "Fault")[hour % 2]) for hour in range(7, 12)]
    drawing.rows([("Time", "State"), *rows[:3]], (50, 200, 300), ruled).page()
    drawing.rows(rows[3:], (50, 200, 300), ruled).read(["Time", "State"]).is_exactly(rows)


@ruled_or_not
def test_with_no_names_the_table_most_like_a_log_is_taken(drawing, ruled):
    drawing.rows([("Tank", "Litres"), *[("Yard", "120")] * 6], (50, 150, 250), ruled).skip(30)
    reading = drawing.rows([HEADER, *ROWS], ruled=ruled).read(())
    reading.is_exactly(ROWS)
    assert tuple(reading.sheets[0].cells.columns) == HEADER


@pytest.mark.parametrize("valign", ["TOP", "MIDDLE", "BOTTOM"])
def test_value_wrapped_above_the_table_stays_with_its_label(drawing, valign):
    facts = [("Machine:", "harvester-\n3", "Date:", "3.3.2025"), ("Site:", "North", "", "")]
    drawing.table(facts, style=[("VALIGN", (0, 0), (-1, -1), valign)]).skip()
    text = drawing.rows([HEADER, *ROWS]).read().sheets[0].text
    assert text == "Machine: harvester-3 Date: 3.3.2025\nSite: North"


def test_ruled_table_at_the_side_may_share_a_name(drawing):
    drawing.rows([HEADER, *ROWS], ruled=True)
    drawing.y = 60
    drawing.rows([("Start", "Litres"), ("10:30", "120")], (380, 440, 500), ruled=True)
    drawing.read().is_exactly(ROWS)


def test_dash_between_start_and_end_is_in_neither(drawing):
    rows = [(start, "-", end, state) for start, end, state in ROWS]
    drawing.rows([("Start", "", "End", "State"), *rows], (50, 90, 105, 160, 300))
    drawing.read().is_exactly(ROWS)


def test_short_heading_between_two_tall_ones_is_a_column(drawing):
    header = ("Start", "End\nof\nstay", "Note", "State\nof\nsaw")
    rows = [(start, end, "ok", state) for start, end, state in ROWS]
    drawing.rows([header, *rows], (50, 130, 210, 290, 400))
    drawing.read(["Start", "End of stay", "State of saw"]).is_exactly(ROWS)


def test_line_that_may_end_the_last_page_s_row_is_a_problem(drawing):
    drawing.rows([HEADER, *ROWS[:3]]).page()
    reading = drawing.rows([("", "", "Slowly"), *ROWS[3:]]).read()
    assert reading.rows == ROWS
    assert [problem.startswith("'Slowly'") for problem in reading.problems] == [True]
