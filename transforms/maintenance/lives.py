"""The lives of parts, from the stops that end them."""

import polars as pl

from fleet_readiness.transforms.failures.hour_meter import HourMeter
from fleet_readiness.transforms.ordering import coded, ordered
from fleet_readiness.transforms.spans import END, MICROSECONDS_PER_HOUR, START, continues, in_hours
from fleet_readiness.transforms.states import IS_FAILED

_KEY = ("machine", "part")
_OPENS, _CLOSES = pl.col("opens"), pl.col("closes")


def service_records(machine_windows: pl.DataFrame, now: int) -> pl.DataFrame:
    """From when to when each machine is watched, and whether it `is_retired` by now."""
    start, end, born, retired = (
        pl.col(name).dt.epoch("us")
        for name in ("window_start", "window_end", "in_service", "out_of_service")
    )
    return machine_windows.group_by("machine").agg(
        born.min(),
        start=pl.max_horizontal(start, born).min(),
        end=pl.min_horizontal(end, retired).max(),
        is_retired=(retired <= now).any(),
    )


def machine_parts(
    records: pl.DataFrame, part_machines: pl.DataFrame, group_parts: pl.DataFrame, meter: HourMeter
) -> pl.DataFrame:
    """A row for each machine and part of it, with its service record on that part's clock."""
    clocks = pl.concat(records.with_columns(is_calendar=each) for each in (False, True))
    clocks = _on_the_clock(clocks, meter).join(part_machines, on="machine")
    parts = group_parts.select(
        "group", coded(group_parts["part"]), "original", is_calendar=pl.col("clock") == "calendar"
    )
    units = clocks.with_columns(coded(clocks["machine"])).join(parts, on=["group", "is_calendar"])
    # A machine may have a part through two of its groups.
    return ordered(units.drop("group"), _KEY).filter(~continues(*_KEY))


def lives_and_ages(
    units: pl.DataFrame, part_causes: pl.DataFrame, stop_rows: pl.DataFrame, meter: HourMeter
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables lives and part_ages. `units` is what `machine_parts` gives."""
    events = pl.concat(
        [_stops(units, part_causes, stop_rows), _installations(units)], how="diagonal"
    )
    events = _merged(_on_the_clock(events, meter))

    def following(name: str) -> pl.Expr:
        return pl.when(continues(*_KEY, by=-1)).then(pl.col(name).shift(-1))

    closing = units.select(*_KEY, "is_retired", last=END, last_reading=_CLOSES)
    lives = events.join(closing, on=_KEY, maintain_order="left").select(
        *_KEY,
        entry_hours=in_hours(pl.col("entry")),
        hours=in_hours(following("opens").fill_null(pl.col("last_reading")) - _CLOSES).clip(0),
        started_at=END,
        ended_at=following("start").fill_null(pl.col("last")),
        ended_by=pl.when(following("is_failure"))
        .then(pl.lit("failure"))
        .when(continues(*_KEY, by=-1))
        .then(pl.lit("renewal"))
        .when("is_retired")
        .then(pl.lit("retirement"))
        .otherwise(pl.lit("window_end")),
        repair_hours=following("repair_hours"),
    )
    present = lives.filter(ended_by="window_end").select(*_KEY, age_hours="hours")
    ages = units.filter(~pl.col("is_retired"), START < END).join(present, on=_KEY, how="left")
    pace = (_CLOSES - _OPENS) / (END - START)
    return lives.filter(pl.col("hours") > pl.col("entry_hours")), ages.with_columns(pace=pace)


def _stops(units: pl.DataFrame, part_causes: pl.DataFrame, stop_rows: pl.DataFrame) -> pl.DataFrame:
    started = pl.col("started_at")
    stops = stop_rows.filter(is_corrected=False).select(
        "machine",
        "cause",
        "subcause",
        "hours",
        "in_failure",
        is_failed=IS_FAILED,
        start=started.dt.epoch("us"),
        end=pl.col("ended_at").fill_null(started).dt.epoch("us"),
    )
    stops = stops.join(part_causes, on=["is_failed", "cause", "subcause"], nulls_equal=True)
    # A repair in time that is not counted is no failure in readiness, but the part is new after it.
    stops = stops.with_columns(pl.col("is_failure") & pl.col("in_failure"))
    stops = stops.cast({name: units.schema[name] for name in _KEY}, strict=False)
    return stops.join(units[*_KEY, "is_calendar"], on=_KEY).select(
        *_KEY,
        *("is_calendar", "start", "end", "is_failure"),
        repair=pl.when("is_failure").then(
            (pl.col("hours") * MICROSECONDS_PER_HOUR).round().cast(pl.Int64)
        ),
    )


def _installations(units: pl.DataFrame) -> pl.DataFrame:
    """A part that came with its machine before the window is first seen at the age `entry`."""
    born = pl.col("in_service")
    known = units.filter((born == START) | (pl.col("original") & pl.col("is_calendar")))
    return known.drop_nulls("in_service").select(
        *_KEY, "is_calendar", start=born, end=born, is_failure=False, entry=START - born
    )


def _on_the_clock(spans: pl.DataFrame, meter: HourMeter) -> pl.DataFrame:
    """With what the part's clock reads when each span `opens` and `closes`."""

    def reading(edge: str) -> pl.Expr:
        ready = meter.readings(spans["machine"], spans[edge])
        return pl.when("is_calendar").then(edge).otherwise(ready)

    return spans.with_columns(opens=reading("start"), closes=reading("end"))


def _merged(events: pl.DataFrame) -> pl.DataFrame:
    """Stops between which a part's clock has not run are one event, and a failure if any is."""
    events = ordered(events, [*_KEY, "start"])
    # Grouping takes much memory, and most parts may have no event but their installation.
    has_others = continues(*_KEY) | continues(*_KEY, by=-1)
    unit = (~continues(*_KEY)).cum_sum()
    is_new = ~continues(*_KEY) | (_CLOSES.cum_max().over(unit).shift() < _OPENS)
    merged = (
        events.filter(has_others)
        .group_by(is_new.cum_sum().alias("event"), maintain_order=True)
        .agg(
            pl.col(*_KEY, "start", "opens").first(),
            pl.col("end", "closes", "is_failure").max(),
            pl.col("entry").last(),
            pl.col("repair").sum(),
        )
        .drop("event")
    )
    alone = events.filter(~has_others).select(merged.columns)
    return ordered(pl.concat([merged, alone]), _KEY).with_columns(
        pl.col("entry").fill_null(0), repair_hours=in_hours(pl.col("repair").replace(0, None))
    )
