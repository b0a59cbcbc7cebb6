import datetime as dt

import polars as pl
import pytest

from fleet_readiness.transforms.events import readiness_from_events

STATES = {"ready": ["run"], "failed": ["fault"]}
CHANGES = pl.DataFrame(
    {
        "machine": 7,
        "state": ["Run", "fault", "run"],
        "started_at": [dt.datetime(2025, 3, 30, hour) for hour in (0, 1, 4)],
    }
)


def test_changes_in_local_time_give_the_readiness_table():
    table = readiness_from_events(
        CHANGES.lazy(), STATES, timezone="Europe/Warsaw", until=dt.datetime(2025, 3, 31)
    )
    assert table.select("machine", "period", "counted_hours", "readiness").rows() == [
        ("7", period, 23, pytest.approx(21 / 23)) for period in ("all", "month")
    ]


def test_a_label_in_no_class_warns():
    with pytest.warns(UserWarning, match=r"'fault' \(3.00 hours\)"):
        readiness_from_events(CHANGES, {"ready": ["run"]})


def test_no_events_give_no_rows():
    assert readiness_from_events(CHANGES.clear(), STATES).is_empty()


@pytest.mark.parametrize(
    ("events", "options", "message"),
    [
        (CHANGES.drop("state"), {}, r"lacks \['state'\]"),
        (CHANGES.cast({"started_at": pl.String}), {}, "Parse it"),
        (CHANGES.with_columns(ended_at=dt.datetime(2025, 3, 30, 2)), {}, "first at index 2"),
        (CHANGES, {"gaps": "up"}, "gaps: 'up'"),
        (CHANGES, {"periods": "month"}, "periods"),
        (CHANGES, {"states": {"ready": "run"}}, "a list of states"),
        (CHANGES, {"states": {"ready": ["run"], "failed": ["Run"]}}, "listed twice"),
    ],
)
def test_bad_input_is_refused(events, options, message):
    with pytest.raises(ValueError, match=message):
        readiness_from_events(events, **{"states": STATES, **options})
