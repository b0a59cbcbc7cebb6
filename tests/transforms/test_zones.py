import datetime as dt
import os
import subprocess
import sys
from importlib.resources import files

import polars as pl
import pytest

from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.zones import on_the_clock, zone

SCRIPT = """
import datetime
from fleet_readiness.transforms.clock import microseconds
print(microseconds(datetime.datetime(1970, 1, 1), "America/Vancouver") // 3_600_000_000)
"""


def test_the_systems_own_rules_play_no_part(project):
    project.write("America/Vancouver", files("tzdata").joinpath("zoneinfo/Asia/Tokyo").read_bytes())
    environment = os.environ | {"PYTHONTZPATH": str(project.folder)}
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment).strip() == b"8"


@pytest.mark.parametrize("name", ["America/Vancouver", "America/Santiago", "Australia/Lord_Howe"])
def test_frames_go_by_the_same_rules_as_single_times(name):
    hours = pl.datetime_range(
        dt.date(2026, 1, 1), dt.date(2027, 6, 1), "1h", time_zone="UTC", eager=True
    )
    local = [hour.astimezone(zone(name)).replace(tzinfo=None) for hour in hours]
    assert pl.select(on_the_clock(pl.lit(hours), name)).to_series().to_list() == local
    clock = Clock(name, dt.time(6))
    days = [clock.day_of(instant) for instant in hours.dt.epoch("us")]
    assert pl.select(clock.days_of(pl.lit(hours))).to_series().to_list() == days
