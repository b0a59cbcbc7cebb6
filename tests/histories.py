"""Histories as lists of stays, and the forecasts' stages run on them without a warehouse."""

import datetime as dt
from types import SimpleNamespace

import numpy as np
import polars as pl
import polars.selectors as cs

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.analyses import forecasts as stages
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.sojourns import sojourns
from fleet_readiness.transforms.spans import as_spans
from fleet_readiness.transforms.states import CLASS_CODES, IS_COUNTED, IS_FAILED
from fleet_readiness.transforms.stays import last_stays, state_sequences, stay_pieces

START = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)
STATES = {
    "ready": ["run", "standby"],
    "stopped": ["setup"],
    "failed": ["fault", "repair"],
    "excluded": ["off"],
    "unknown": ["?"],
}


def at(hours):
    return START + dt.timedelta(hours=hours)


def settings(logs_changes=False, **forecasts):
    source = {"path": "log", "machine": "m", "state": "s", "start": "t"}
    source |= {} if logs_changes else {"end": "e"}
    return REGISTRY.settings.model_validate(
        {"states": STATES, "sources": [source], "forecasts": forecasts}
    )


def cycles(rng, count, **hours):
    """`count` rounds through the named states. Each has a length, or a function that draws it."""
    return [
        (state, draw(rng) if callable(draw) else draw)
        for _ in range(count)
        for state, draw in hours.items()
    ]


def pieces_of(histories):
    """`histories` gives each machine's (state, hours), end to end from START."""
    frames = []
    for machine, stays in sorted(histories.items()):
        states, hours = zip(*stays, strict=True)
        times = np.rint(3.6e9 * np.cumsum([0, *hours])).astype(int) + int(START.timestamp() * 1e6)
        spans = {"machine": machine, "state": states, "start": times[:-1], "end": times[1:]}
        frames.append(pl.DataFrame(spans))
    spans = pl.concat(frames)
    classes = pl.col("state").replace_strict(settings().classing.classes).cast(CLASS_CODES)
    spans = spans.with_columns(coded(spans["machine"]), coded(spans["state"]), state_class=classes)
    was_failed = pl.when(IS_COUNTED).then(IS_FAILED).forward_fill().shift().over("machine")
    spans = spans.with_columns(failure=IS_FAILED & ~was_failed.fill_null(False))
    return (
        stay_pieces(spans.lazy())
        .select(REGISTRY.tables["stay_pieces"].schema.names())
        .with_columns(cs.enum().cast(pl.String))
    )


def machines_of(pieces, **columns):
    """Each machine's window and rows end where its history does, unless `columns` say otherwise."""
    ends = pieces.group_by("machine").agg(window_end=pl.col("ended_at").max()).sort("machine")
    ends = ends.with_columns(first_row_at=START, last_row_at="window_end", source=pl.lit("log"))
    ends = ends.with_columns(**columns)
    table = REGISTRY.tables["machines"]
    return table.conform(pl.concat([table.empty(), ends], how="diagonal_relaxed"))


def run_stages(pieces, machines=None, project=None, shards=None, periods=("all",)):
    """All tables of the forecasts. `shards` lists the machines of each."""
    project = project or settings()
    sequences = REGISTRY.tables["state_sequences"].conform(state_sequences(pieces))
    lengths = REGISTRY.tables["sojourns"].conform(sojourns(sequences, periods, Clock("UTC")))
    last = last_stays(pieces, as_spans(pieces.clear()))
    tables = {"last_stays": REGISTRY.tables["last_stays"].conform(last), "sojourns": lengths}
    tables["unordered_time"] = REGISTRY.tables["unordered_time"].empty()
    tables["machines"] = machines_of(pieces) if machines is None else machines

    start, end = (pl.col(name).dt.epoch("us") for name in ("started_at", "ended_at"))
    tables["fleet_window"] = pieces.select(start=start.min(), end=end.max())
    tables["stay_pieces"] = pieces

    def part(name, shard):
        if shard is None:
            return tables[name].lazy()
        is_whole = name in ("pooled_tallies", "forecast_origins", "fleet_window") or not shards
        return tables[name] if is_whole else tables[name].filter(pl.col("machine").is_in(shard))

    for stage in (
        stages.stay_tallies,
        stages.pooled_tallies,
        stages.forecast_figures,
        stages.recent_failures,
        stages.forecasts,
    ):
        options = {name: getattr(project, name) for name in stage.settings}
        results = [
            stage.compute(*(part(name, shard) for name in stage.inputs), **options)
            for shard in ([None] if stage.per == "fleet" else shards or [[]])
        ]
        for place, table in enumerate(stage.outputs):
            parts = [result[place] if isinstance(result, tuple) else result for result in results]
            tables[table.name] = pl.concat(map(table.conform, parts))
    return SimpleNamespace(**tables)
