"""The tables failure_trends and group_failure_trends."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleet_readiness.reliability_ops.failures import trends
from fleet_readiness.transforms.failures.hour_meter import HourMeter
from fleet_readiness.transforms.failures.times import as_histories
from fleet_readiness.transforms.ordering import ordered
from fleet_readiness.transforms.spans import END, START, continues, in_hours

LEAST_FAILURES = 5
# A group's clock is read at so many steps of a span, and taken as even within each.
_STEPS = 64
_FAILURES, _AT = pl.col("failures"), pl.col("at")


def span_records(
    spans: pl.DataFrame,
    machines: pl.DataFrame,
    meter: HourMeter,
    failure_times: pl.DataFrame,
    assumed_edges: pl.DataFrame,
) -> pl.DataFrame:
    """The table of this name. `machines` says of each whether it `counts_failures`."""
    records = _without_assumed(machines.join(spans, how="cross"), assumed_edges)
    records = records.sort("machine", "span").with_row_index("owner")
    instants = _steps(records).clip(*(records[edge].to_numpy()[:, None] for edge in ("from", "to")))
    names = records["machine"].gather(np.repeat(np.arange(records.height), _STEPS + 1))
    readings = meter.readings(names, instants.ravel()).to_numpy().reshape(instants.shape)
    records = records.with_columns(
        opening=readings[:, 0],
        length=readings[:, -1] - readings[:, 0],
        ready_microseconds=pl.Series(readings - readings[:, :1]).arr.to_list(),
    )

    rows = failure_times.join(
        records["owner", "machine", "from", "to", "opening", "length"], on="machine"
    )
    rows = ordered(rows.filter(_AT.is_between("from", "to")), ["owner", "at"])
    rows = rows.with_columns(passed=pl.col("ready_microseconds") - pl.col("opening"))
    counts = rows.group_by("owner").agg(_FAILURES.sum())
    # A failure with which the record opens or closes did not come by chance within it.
    opens = ~continues("owner") & (pl.col("passed") == 0)
    closes = ~continues("owner", by=-1) & (pl.col("passed") == pl.col("length"))
    rows = rows.with_columns(_FAILURES - opens - closes).filter(_FAILURES > 0)

    tested = rows.group_by("owner").agg(tested_at=_AT, tested_failures=_FAILURES)
    records = records.join(counts, on="owner", how="left", maintain_order="left")
    records = records.with_columns(pl.when("counts_failures").then(_FAILURES.fill_null(0)))
    return _tested(records, rows).join(tested, on="owner", how="left")


def _without_assumed(records: pl.DataFrame, assumed_edges: pl.DataFrame) -> pl.DataFrame:
    """With the part of each span, `from` and `to`, that is not assumed."""
    doubt = pl.col("doubt")
    known = assumed_edges.group_by("machine").agg(
        first=END.filter(doubt == "before_first_row").max(),
        last=START.filter(doubt == "after_last_row").min(),
    )
    records = records.join(known, on="machine", how="left")
    opens = pl.max_horizontal(START, "first").alias("from")
    return records.with_columns(opens, to=pl.min_horizontal(END, "last").clip(opens))


def _steps(spans: pl.DataFrame) -> np.ndarray:
    start, end = (spans[edge].to_numpy()[:, None] for edge in ("start", "end"))
    return start + ((end - start) * np.linspace(0, 1, _STEPS + 1)).round().astype(np.int64)


def _tested(records: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """`records` with the tests' figures. Each is the `owner` of some `rows`, by its place."""
    histories = as_histories(rows, records.height)
    worse, better = trends.trend_p_values(histories)
    instants = np.append(rows["at"].to_numpy(), 0)
    rose, fell = (instants[own] for own in trends.change_points(histories))
    figures = {
        "worse_p": worse,
        "better_p": better,
        "growth_shape": trends.growth_shapes(histories),
        "rose_at": rose,
        "fell_at": fell,
    }
    reason = (
        pl.when(_FAILURES.is_null())
        .then(pl.lit("failures_not_counted"))
        .when((_FAILURES < LEAST_FAILURES) | pl.Series(histories.counts < LEAST_FAILURES - 2))
        .then(pl.lit("too_few_failures"))
        .when(length=0)
        .then(pl.lit("no_ready_time"))
    )
    records = records.with_columns(**figures, reason=reason, ready_hours=in_hours(pl.col("length")))
    return records.with_columns(pl.when(pl.col("reason").is_null()).then(pl.col(*figures)))


def with_directions(records: pl.DataFrame, *family: str) -> pl.DataFrame:
    """Rows that agree in `family` are judged together, since among many some are odd by chance."""

    def judged(rows: pl.DataFrame) -> pl.DataFrame:
        worse, better = (trends.discoveries(p.to_numpy()) for p in rows["worse_p", "better_p"])
        return rows.with_columns(is_worse=worse, is_better=better)

    rows = pl.concat(map(judged, records.partition_by(family) or [records]))
    return rows.with_columns(
        direction=pl.when("is_worse")
        .then(pl.lit("worse"))
        .when("is_better")
        .then(pl.lit("better"))
        .when(pl.col("reason").is_null())
        .then(pl.lit("steady")),
        changed_at=pl.when("is_worse").then("rose_at").when("is_better").then("fell_at"),
    )


def group_trends(
    records: pl.DataFrame, span: pl.DataFrame, members: pl.DataFrame
) -> Iterator[pl.DataFrame]:
    """Of the groups that `groups.members` lists, one attribute at a time."""
    nobody = pl.repeat(None, records.height, dtype=pl.String, eager=True)
    fleet = with_directions(_group_records(records, span, nobody), "span")
    for (attribute,), own in members.group_by("attribute"):
        values = records["machine"].replace_strict(own["machine"], own["value"])
        if values.n_unique() == 1:
            groups = fleet.with_columns(value=values.head(1))
        else:
            groups = with_directions(_group_records(records, span, values), "span")
        yield groups.with_columns(attribute=pl.lit(attribute, pl.String))


def _group_records(records: pl.DataFrame, span: pl.DataFrame, values: pl.Series) -> pl.DataFrame:
    """Each group's failures as one history. Its clock is the failures to be expected if each
    machine kept its own steady rate, so machines that come and go make no trend.

    `records` are those of one `span` that count failures, and `values` their groups' names.
    """
    records = records.with_columns(value=values, owner=values.rank("dense").fill_null(0))
    records = records.with_columns(pl.col("owner") - pl.col("owner").min())
    length = pl.col("ready_microseconds").list.last().cast(pl.Int128)
    groups = records.group_by("owner", "value").agg(
        _FAILURES.sum(), length=length.sum(), machines=pl.len()
    )
    expected = np.zeros((groups.height, _STEPS + 1))
    own = records["ready_microseconds"].list.to_array(_STEPS + 1).to_numpy()
    tested = records["tested_failures"].list.sum().fill_null(0).to_numpy()
    np.add.at(expected, records["owner"].to_numpy(), own * (tested / own[:, -1].clip(1))[:, None])

    rows = records.select("owner", at="tested_at", failures="tested_failures").drop_nulls()
    rows = ordered(rows.explode("at", "failures", empty_as_null=False), ["owner", "at"])
    owner = rows["owner"].to_numpy()
    place = np.interp(rows["at"].to_numpy(), _steps(span)[0], np.arange(_STEPS + 1))
    step = np.minimum(place.astype(int), _STEPS - 1)
    before, after = expected[owner, step], expected[owner, step + 1]
    rows = rows.with_columns(
        passed=before + (place - step) * (after - before), length=expected[owner, -1]
    )
    groups = groups.sort("owner").with_columns(span=pl.lit(span["span"].item()))
    return _tested(groups, rows)
