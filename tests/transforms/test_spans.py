import polars as pl

from fleet_readiness.transforms.spans import in_hours


def test_hours_are_the_nearest_number_however_many_rows_there_are():
    seconds = range(1, 500)
    frame = pl.DataFrame({"time": [s * 10**6 for s in seconds], "group": seconds})
    expected = [s / 3600 for s in seconds]
    assert frame.select(in_hours(pl.col("time")))["time"].to_list() == expected
    by_group = frame.group_by("group", maintain_order=True).agg(in_hours(pl.col("time").sum()))
    assert by_group["time"].to_list() == expected
