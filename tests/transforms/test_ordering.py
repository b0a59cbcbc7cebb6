import datetime as dt

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from fleet_readiness.transforms.ordering import coded, ordered

TEXTS = ["", "B", "a", "ab", "ä", "10", "9"]
# Two wide columns together overflow one number, and the last holds no number at all.
KINDS = [
    (pl.String, TEXTS),
    (pl.Categorical, TEXTS),
    (pl.Enum(TEXTS[::-1]), TEXTS),
    (pl.Boolean, [False, True]),
    (pl.Date, [dt.date(1960, 1, 1), dt.date(2025, 3, 3)]),
    (pl.Float64, [-1.5, 0.0, 0.25, 0.5, float("inf")]),
    (pl.Int8, [-128, 0, 127]),
    (pl.Int64, [-(2**61), 0, 1, 2**61]),
    (pl.Int64, [1 - 2**62, 2**62 - 1]),
    (pl.Int64, [-(2**63), -1, 2**63 - 1]),
    (pl.UInt64, [0, 2**64 - 1]),
    (pl.Int64, []),
]


@st.composite
def frames(draw):
    height = draw(st.integers(0, 12))
    return pl.DataFrame(
        pl.Series(f"key{n}", [draw(st.sampled_from([*values, None])) for _ in range(height)], dtype)
        for n, (dtype, values) in enumerate(
            draw(st.lists(st.sampled_from(KINDS), min_size=1, max_size=4))
        )
    )


@given(frames())
def test_rows_are_ordered_as_polars_sorts_them(keys):
    frame = keys.with_row_index()
    expected = frame.sort(keys.columns, maintain_order=True)
    assert ordered(frame, keys.columns)["index"].to_list() == expected["index"].to_list()


@given(st.lists(st.sampled_from([*TEXTS, None])), st.sampled_from([pl.String, pl.Categorical]))
def test_coded_text_is_the_same_text_and_sorts_alike(texts, dtype):
    codes = coded(pl.Series(texts, dtype=dtype))
    assert codes.to_list() == texts
    assert codes.drop_nulls().sort().to_list() == sorted(t for t in texts if t is not None)
