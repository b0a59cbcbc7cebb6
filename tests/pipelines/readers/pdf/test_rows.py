"""Which lines are rows, and under which heading. Nothing that looks like one is lost in silence."""

import pytest

from tests.pipelines.readers.pdf.drawing import HEADER, ROWS, Drawing

pytestmark = pytest.mark.parametrize("ruled", [True, False], ids=["ruled", "unruled"])

DURATIONS = [("Run", "2:00"), ("Fault", "1:00"), ("Run", "3:00"), ("Fault", "1:00")]
SUMS = [("Run", "5:00"), ("Fault", "2:00")]
TWO = (50, 130, 210)


@pytest.fixture
def drawing(tmp_path):
    return Drawing(tmp_path / "log.pdf")


@pytest.mark.parametrize("edges", [(50, 130, 210, 330), (90, 170, 250, 370), (50, 100, 150, 400)])
def test_table_runs_on_without_header_or_top_rule(drawing, ruled, edges):
    drawing.rows([HEADER, *ROWS[:3]], ruled=ruled).page()
    drawing.rows(ROWS[3:], edges, ruled, top_rule=False).read().is_exactly(ROWS)


def test_header_alone_at_the_foot_of_a_page(drawing, ruled):
    drawing.rows([HEADER], ruled=ruled).skip().text("03.03.2025 14:22      Page 1").page()
    drawing.rows(ROWS, ruled=ruled).read().is_exactly(ROWS)


def test_header_with_no_rows(drawing, ruled):
    drawing.rows([HEADER, ("Total", "0:00", "")], ruled=ruled).skip(40)
    drawing.rows([("Time", "Litres"), ("10:30", "120")], TWO, ruled).read().is_exactly([])


def test_row_cut_by_a_page_break(drawing, ruled):
    drawing.rows([HEADER, ("05:00", "06:00", "Waiting for")], ruled=ruled).page()
    drawing.rows([("", "", "spare parts"), *ROWS], ruled=ruled)
    drawing.read().is_exactly([("05:00", "06:00", "Waiting for spare parts"), *ROWS])


@pytest.mark.parametrize(
    "total",
    [
        ("Total", "8:00", ""),
        ("06:00", "14:00", "Shift total"),
        ("Yhteensä", "8:00", ""),
        ("", "8:00", ""),
    ],
)
def test_totals_are_no_rows(drawing, ruled, total):
    drawing.rows([HEADER, *ROWS, total], ruled=ruled).read().is_exactly(ROWS)


def test_rows_go_on_after_a_subtotal(drawing, ruled):
    rows = [HEADER, *ROWS[:2], ("Subtotal", "3:00", ""), ("", "", ""), *ROWS[2:]]
    drawing.rows(rows, ruled=ruled).read().is_exactly(ROWS)


def test_a_state_may_have_total_in_its_name(drawing, ruled):
    rows = [*ROWS, ("14:00", "15:00", "Total breakdown")]
    drawing.rows([HEADER, *rows], ruled=ruled).read().is_exactly(rows)


@pytest.mark.parametrize(
    "odd",
    [
        ("", "10:00", "Fault"),
        ("late", "10:00", "Fault"),
        ("09:00", "", "Setup"),
        ("09:00", "10:00", ""),
    ],
)
@pytest.mark.parametrize("position", [0, 2, 5])
def test_row_with_a_missing_or_odd_cell_is_passed_on_as_it_stands(drawing, ruled, odd, position):
    rows = [*ROWS[:position], odd, *ROWS[position:]]
    drawing.rows([HEADER, *rows], ruled=ruled).read().is_exactly(rows)


@pytest.mark.parametrize("odd", [("", "", "Fault"), ("morning", "noon", "Setup")])
def test_row_with_no_time_is_a_problem(drawing, ruled, odd):
    reading = drawing.rows([HEADER, *ROWS[:2], odd, *ROWS[2:]], ruled=ruled).read()
    assert reading.rows == ROWS
    assert [odd[2] in problem for problem in reading.problems] == [True]


def test_row_typed_across_the_columns_is_a_problem(drawing, ruled):
    drawing.rows([HEADER, *ROWS], ruled=ruled).skip(6).text("14:00 15:00 Fault", x=54)
    reading = drawing.read()
    assert reading.rows == ROWS
    assert ["'14:00 15:00 Fault' looks like a row" in each for each in reading.problems] == [True]


def test_rows_under_a_reworded_header_are_problems(drawing, ruled):
    drawing.rows([HEADER, *ROWS[:3], ("Total", "6:00", "")], ruled=ruled).page()
    reading = drawing.rows([("Start", "End", "Status"), *ROWS[3:]], ruled=ruled).read()
    assert (reading.rows, len(reading.problems)) == (ROWS[:3], 2)


def test_a_like_table_after_the_total_is_not_the_log(drawing, ruled):
    drawing.rows([HEADER, *ROWS, ("Total", "8:00", "")], ruled=ruled).skip(30)
    drawing.text("Planned for tomorrow").skip(6)
    drawing.rows([("From", "To", "Task"), ("06:00", "07:00", "Service")], ruled=ruled)
    drawing.read().is_exactly(ROWS)


def test_an_unlike_table_is_not_the_log(drawing, ruled):
    drawing.rows([HEADER, *ROWS], ruled=ruled).skip(18)
    drawing.rows(
        [("Refuelled", "Litres", "Tank"), ("10:30", "120", "Yard")], (50, 150, 250, 330), ruled
    )
    drawing.read().is_exactly(ROWS)


def test_footer_with_a_time_is_no_row(drawing, ruled):
    rows = [(f"03.03.2025 {start}", state) for start, _, state in ROWS]
    for page in ([("Time", "State"), *rows[:3]], rows[3:]):
        drawing.rows(page, (50, 200, 300), ruled).skip(8)
        drawing.rows([("10.03.2025 07:12", "Page 1 of 2")], (50, 200, 300)).page()
    drawing.read(["Time", "State"]).is_exactly(rows)


@pytest.mark.parametrize("header", [[], [("State", "Duration")]])
def test_summary_by_state_is_not_counted_again(drawing, ruled, header):
    drawing.rows([("State", "Duration"), *DURATIONS], TWO, ruled).skip().text("Summary").skip(6)
    drawing.rows(header + SUMS, TWO, ruled).read(["State", "Duration"]).is_exactly(DURATIONS)


def test_second_table_with_the_wanted_columns_is_a_problem(drawing, ruled):
    drawing.rows([("State", "Duration"), *DURATIONS], TWO, ruled).skip(30)
    drawing.rows([("State", "Duration", "Stops"), *[(*row, "2") for row in SUMS]], ruled=ruled)
    reading = drawing.read(["State", "Duration"])
    assert reading.rows == DURATIONS
    assert ["may be a summary" in problem for problem in reading.problems] == [True, True]


def test_page_that_runs_on_inherits_the_heading(drawing, ruled):
    drawing.text("Machine: A").text("Date: 3.3.2025").skip().rows([HEADER, *ROWS[:2]], ruled=ruled)
    drawing.page().text("Machine: A (continued)").skip().rows([HEADER, ROWS[2]], ruled=ruled)
    drawing.page().text("Machine: B").text("Date: 4.3.2025").skip()
    reading = drawing.rows([HEADER, *ROWS[3:]], ruled=ruled).read()
    assert reading.from_text(r"Date: (\d)") == list("33344")
    assert reading.from_text(r"Machine: (\w)") == list("AAABB")


def test_date_left_blank_is_not_inherited(drawing, ruled):
    drawing.text("Date: 3.3.2025").skip().rows([HEADER, *ROWS[:3]], ruled=ruled).page()
    reading = drawing.text("Date:").skip().rows([HEADER, *ROWS[3:]], ruled=ruled).read()
    assert reading.from_text(r"Date: (\d)") == ["3", "3", "3", None, None]


def test_heading_left_at_the_foot_of_the_page_before(drawing, ruled):
    drawing.text("Date: 3.3.2025").skip().rows([HEADER, *ROWS[:3]], ruled=ruled)
    drawing.skip().text("Date: 4.3.2025").page().rows([HEADER, *ROWS[3:]], ruled=ruled)
    assert drawing.read().from_text(r"Date: (\d)") == list("33344")


def test_date_under_the_table_is_its_own_page_s(drawing, ruled):
    for day, rows in ((3, ROWS[:3]), (4, ROWS[3:])):
        drawing.text("Shift report").skip().rows([HEADER, *rows], ruled=ruled)
        drawing.skip().text(f"Date: {day}.3.2025").page()
    assert drawing.read().from_text(r"Date: (\d)") == list("33344")


@pytest.mark.parametrize(
    "line", ["Day {}.3.2025", "{}.3.2025", "Date: {}.3.2025    Operator: Team 2"]
)
def test_dates_between_the_rows_head_those_below(drawing, ruled, line):
    drawing.rows([HEADER], ruled=ruled)
    for day, rows in ((3, ROWS[:3]), (4, ROWS[3:])):
        drawing.rows([(line.format(day),)], (50, 330), ruled).rows(rows, ruled=ruled)
    reading = drawing.read()
    reading.is_exactly(ROWS)
    assert reading.from_text(r"(\d)\.3\.2025") == list("33344")


@pytest.mark.parametrize("edges", [(50, 130, 210, 330), (90, 170, 250, 370)])
def test_rows_go_on_after_a_page_s_total_and_a_new_heading(drawing, ruled, edges):
    drawing.rows([HEADER, *ROWS[:3], ("Page total", "6:00", "")], ruled=ruled).page()
    drawing.rows([("Machine", "Site", "Crew"), ("Saw", "North", "Day")], edges).skip()
    drawing.rows(ROWS[3:], edges, ruled).read().is_exactly(ROWS)


def test_sums_by_state_under_the_total_are_no_rows(drawing, ruled):
    sums = [("", "Total", "Run", "6:00"), ("", "", "Fault", "2:00")]
    rows = [(*HEADER, "Hours"), *[(*row, "1:00") for row in ROWS], *sums]
    drawing.rows(rows, (50, 130, 210, 330, 400), ruled).read().is_exactly(ROWS)


@pytest.mark.parametrize("labels", [("S1", "S2"), ("10", "20"), ("run", "fault"), ("Start", "End")])
def test_labels_of_any_kind(drawing, ruled, labels):
    rows = [(start, end, labels[state == "Fault"]) for start, end, state in ROWS]
    drawing.rows([HEADER, *rows[:3]], ruled=ruled).page()
    drawing.rows([*rows[3:], ("Total", "8:00", "")], ruled=ruled).read().is_exactly(rows)
