import datetime as dt

import polars as pl

from fleet_readiness.transforms.parsing.durations import parse_durations, unit_named_in
from fleet_readiness.transforms.parsing.spellings import parse_times, tidy

LOCAL = {
    "2025-03-04 18:05": (
        "2025-03-04T18:05",
        "2025/3/4 18:05:00",
        "2025.03.04 18.05.00",
        "4 March 2025 18:05",
        "March 4th, 2025 at 6:05 p.m.",
        "Tue, 04 Mar 2025 18:05:00",
        "Tue Mar  4 18:05:00 2025",
        "04-MAR-25 06.05.00 PM",
        "04Mar2025 18:05",
        "4. März 2025, 18:05",
        "4 mars 2025 18h05",
        "2025年3月4日 18:05",
        "2025-03-04 6:05\u202fPM",
        "202503041805",
        "20250304T180500",
        "2025-03-04_18-05-00",
        "2025-03-04 1805",
        "2025-03-04 00:00:00 18:05:00",
        "45720.753472222",
        "45720,753472222",
        "２０２５-03-04 18:05",
    ),
    "2025-03-04 00:00": ("2025-03-04", "20250304", "2025-03-03 24:00", "2025-03-04 12 AM", "45720"),
    "2025-03-04 12:30": ("2025-03-04 12:30 PM",),
    "2025-03-04 18:05:00.25": ("2025-03-04 18:05:00,25", "2025-03-04 18:05:00.250000999"),
}
AWARE = {
    "2025-03-04 18:05": (
        "2025-03-04T18:05Z",
        "20250304T180500Z",
        "2025-03-04 20:05:00 +0200",
        "2025-03-04 23:35+05:30",
        "2025-03-04 13:05:00-05",
        "2025-03-04 20:05 EET",
        "2025-03-04 19:05 GMT+1",
        "2025-03-04T20:05:00+02:00[Europe/Helsinki]",
        "1741111500",
        "1741111500.0",
        "1741111500000",
        "1741111500000000000",
    )
}
NO_TIMES = (
    *("2025-02-30 06:00", "2025-03-04 25:00", "2025-03-04 24:01", "2025-03-04 06:61"),
    *("2025-03-04 18:05 PM", "2025-03-04 06:00 CST", "25-03-04 06:00", "9999-12-31", "0", "380"),
    *("Total", "infinity", "nan", "epoch", "2025-03-04 06:", "2025-03-04 06", "4 jui 2025"),
    *("? 06:00", "2025-03", "1.5", "2025-03-04 06:00+25:00"),
)


def times(texts, **options):
    return parse_times(tidy(pl.Series(texts)), "Europe/Helsinki", **options)


def spelled(column):
    return column.cast(pl.Datetime("us")).to_list()


def test_local_times():
    for meant, texts in LOCAL.items():
        found = times(texts)
        expected = dict.fromkeys(texts, dt.datetime.fromisoformat(meant))
        assert dict(zip(texts, spelled(found["wall"]), strict=True)) == expected
        assert found["offset"].null_count() == len(texts)


def test_times_with_an_offset():
    for meant, texts in AWARE.items():
        found = times(texts)
        instants = spelled(found["wall"] - found["offset"])
        expected = dict.fromkeys(texts, dt.datetime.fromisoformat(meant))
        assert dict(zip(texts, instants, strict=True)) == expected


def test_what_is_no_time_is_not_guessed():
    found = times(NO_TIMES).with_columns(text=pl.Series(NO_TIMES))
    assert found.filter(pl.coalesce("wall", "swapped").is_not_null())["text"].to_list() == []


def test_numeric_dates_keep_both_orders():
    found = times(["03/04/2025", "13.04.25", "4-13-2025"])
    assert spelled(found["wall"]) == [dt.datetime(2025, 4, 3), dt.datetime(2025, 4, 13), None]
    assert spelled(found["swapped"]) == [dt.datetime(2025, 3, 4), None, dt.datetime(2025, 4, 13)]


def test_times_of_day():
    texts = ["6:30", "06.30", "06.30.00", "0630", "6:30 am", "1899-12-30 06:30:00", "6pm", "24:00"]
    found = times(texts, on_sheet=True)
    assert (found["wall"] / 3.6e9).to_list() == [6.5] * 6 + [18, 24]
    assert found["of_day"].all()


def seconds(texts, decimal=None, unit=None, point_is_usual=True):
    rows = pl.DataFrame({"text": tidy(pl.Series(texts))})
    rows = rows.with_columns(file=1, typed=False, point_is_usual=point_is_usual)
    found = parse_durations(rows, decimal, unit)
    return found["number"].fill_null(found["microseconds"] / 1e6).to_list()


def test_durations():
    texts = ["1:30:00", "1:30", "1h 30m", "1 h 30 min", "1h30", "PT1H30M", "1,5 h", "90 min"]
    texts += ["5400", "5.4e3", "5 400", "0 days 01:30:00", "1 hour and 30 minutes", "５４００"]
    assert seconds(texts) == [5400] * len(texts)
    assert seconds(["26:30:00", "1 day, 2:30:00", "0:00:01,5"]) == [95_400, 95_400, 1.5]
    assert seconds(["about 5", "1:75", "nan", "inf", "#DIV/0!", "5 cows", "1,2,3"]) == [None] * 7
    assert seconds(["1:30"], unit="seconds") == [None]
    assert seconds(["12:30", "0:12:30"], unit="minutes") == [None, 750]


def test_the_file_settles_the_decimal_mark():
    assert seconds(["1,234", "1,5"]) == [1.234, 1.5]
    assert seconds(["1,234", "1.5"]) == [1234, 1.5]
    assert seconds(["1.234", "1.234,5"]) == [1234, 1234.5]
    assert seconds(["1,234", "1.234", "7"]) == [None, 1.234, 7]
    assert seconds(["1.234", "7"], point_is_usual=False) == [None, 7]
    assert seconds(["1,234", "1.234"], decimal=",") == [1.234, 1234]


def test_a_column_may_name_its_unit():
    names = ["Seconds", "Duration (min)", "duration_h", "DownHours", "Down Time", "Length (m)"]
    assert list(map(unit_named_in, names)) == ["seconds", "minutes", "hours", "hours", None, None]
    stray = ["Std Time", "Min Duration", "Operator's time", "Second stop", "Time (1/100 h)", "µs"]
    assert list(map(unit_named_in, stray)) == [None] * len(stray)
    assert {unit_named_in(name) for name in ("Dauer [Std.]", "Hours down", "Min time h")} == {
        "hours"
    }
