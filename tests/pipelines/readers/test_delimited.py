from hypothesis import given
from hypothesis import strategies as st

from fleet_readiness.pipelines.readers.delimited import plain_cells, split_lines
from fleet_readiness.pipelines.readers.header import Layout
from fleet_readiness.pipelines.readers.text import LineBlock

FIELDS = st.sampled_from(["", " ", "a", " ä ", "NA", "null", "#", "\\", "'", "1.5", '"a"'])
LINES = st.lists(FIELDS, min_size=3, max_size=3) | st.lists(FIELDS, max_size=4)


@given(st.lists(LINES, min_size=1, max_size=4), st.sampled_from(",;\t|"))
def test_lines_are_split_quickly_only_if_they_are_plain_and_then_as_they_are_slowly(rows, between):
    data = "".join(between.join(row) + "\n" for row in rows).encode()
    layout = Layout(separator=between, names=("a", "b", "c"), has_header=True)
    cells = plain_cells(data, layout, [2, 0])
    is_plain = b'"' not in data and all(len(row) == 3 for row in rows)
    assert (cells is not None and cells.num_rows == len(rows)) == is_plain
    if is_plain:
        quickly = [[cell or "" for cell in row.values()] for row in cells.to_pylist()]
        assert quickly == split_lines(LineBlock(data, 1, len(rows)), layout, [2, 0])[0]
