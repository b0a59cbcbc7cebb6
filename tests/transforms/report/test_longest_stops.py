import datetime as dt
import random
from collections import Counter

import polars as pl
import pytest

from fleet_readiness.transforms.report import review


@pytest.mark.parametrize("batch_rows", [7, 100, 1000])
def test_each_cause_and_month_has_its_turn_whatever_the_batches(batch_rows, monkeypatch):
    monkeypatch.setattr(review, "MOST_STOPS", 20)
    rng = random.Random(1)
    stops = [
        {
            "row": row,
            "cause": rng.choice(["Seal"] * 9 + ["Belt", None]),
            "subcause": "any",
            "started_at": dt.datetime(2025, rng.randint(1, 3), 5, tzinfo=dt.UTC),
            "hours": rng.choice([None, *range(1, 30)]),
        }
        for row in range(300)
    ]
    turns, ranked = Counter(), []
    for stop in sorted(stops, key=lambda stop: -(stop["hours"] or 0)):
        turns[key := (stop["cause"], stop["started_at"].month)] += 1
        ranked.append((turns[key], -(stop["hours"] or 0), stop["row"]))

    frame = pl.DataFrame(stops).with_columns(ended_at="started_at")
    found = review.longest_stops(frame.iter_slices(batch_rows), "UTC")
    assert set(found["row"]) == {row for *_, row in sorted(ranked)[:20]}
