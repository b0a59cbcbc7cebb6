"""A stage that works on the tail gives the very rows that it gives from the whole history."""

import datetime as dt
import random

import polars as pl
import pytest

from fleet_readiness.pipelines.refresh.tasks import Task, run_task
from fleet_readiness.pipelines.settings.fits import ModelChecks
from fleet_readiness.pipelines.stages import STAGES
from fleet_readiness.pipelines.store import write_part
from fleet_readiness.pipelines.tables import TABLES
from fleet_readiness.transforms import stays, tails
from fleet_readiness.transforms.ordering import coded
from fleet_readiness.transforms.states import CLASS_CODES

CLASSES = {
    "run": "ready",
    "setup": "stopped",
    "fault": "failed",
    "repair": "failed",
    "off": "excluded",
    "lost": "unknown",
}
HOUR = 3_600_000_000
START = int(dt.datetime(2025, 9, 20, tzinfo=dt.UTC).timestamp()) * 1_000_000
ZONES = ["UTC", "Europe/Warsaw", "Pacific/Kiritimati", "Pacific/Pago_Pago"]
KINDS = [("day",), ("week",), ("month",), ("day", "week"), ("week", "month", "quarter")]
BY_TAIL = [stage for stage in STAGES.values() if stage.per == "tail"]


def random_spans(rng, count):
    """Some last for days, so that a period's figures depend on rows that are far from it."""
    states = [*CLASSES, "run", "off", "off"]
    return [(rng.choice(states), rng.choice([1, 2, 6, 24, 100, 300])) for _ in range(count)]


def changed(rng, spans):
    cut = rng.randrange(len(spans))
    more = random_spans(rng, rng.randint(1, 6))
    return rng.choice(
        [
            spans,
            spans + more,
            spans[:cut] + more,
            spans[: cut + 1],
            [("lost", sum(hours for _, hours in spans[: cut + 1])), *spans[cut + 1 :]],
            [*spans[:cut], (more[0][0], spans[cut][1]), *spans[cut + 1 :]],
        ]
    )


def histories(fleet, names=str):
    rows = []
    for machine, spans in sorted(fleet.items()):
        now = START
        for state, hours in spans:
            rows.append((machine, names(state), CLASSES[state], now, now := now + hours * HOUR))
    spans = pl.DataFrame(rows, ["machine", "state", "state_class", "start", "end"], orient="row")
    spans = spans.with_columns(coded(spans["machine"])).cast(
        {"state": pl.Enum(sorted(map(names, CLASSES))), "state_class": CLASS_CODES}
    )
    pieces = stays.stay_pieces(spans)
    return {"stay_pieces": pieces, "state_sequences": stays.state_sequences(pieces)}


def run(stage, folder, tables, settings, earlier):
    (name,) = stage.inputs
    part = write_part(folder, name, "", "", TABLES[name].conform(tables[name]))
    settings = settings | ({"model_checks": ModelChecks()} if stage.name == "sojourns" else {})
    return run_task(Task(stage.name, folder, "", {name: [part]}, settings, "", "", earlier))


def rows_of(folder, parts):
    return {name: pl.read_parquet(part.path(folder)).rows() for name, part in parts.items()}


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("stage", BY_TAIL, ids=lambda stage: stage.name)
def test_after_any_change_to_a_history(tmp_path, monkeypatch, stage, seed):
    monkeypatch.setattr(tails, "_BLOCK_ROWS", (1, 1, 4)[seed % 3])
    rng = random.Random(seed)
    settings = {"periods": KINDS[seed % len(KINDS)], "timezone": rng.choice(ZONES)}
    fleet, earlier = {f"m{n}": random_spans(rng, 30) for n in range(40)}, {}
    for night in range(3):
        tables = histories(fleet)
        earlier = run(stage, tmp_path, tables, settings, earlier)
        whole = run(stage, tmp_path, tables, settings, {})
        assert rows_of(tmp_path, earlier) == rows_of(tmp_path, whole)
        fleet = {machine: changed(rng, spans) for machine, spans in fleet.items()}
        fleet[f"m1 {night}"] = fleet.pop(rng.choice(list(fleet)))


@pytest.mark.parametrize("stage", BY_TAIL, ids=lambda stage: stage.name)
def test_states_that_keep_their_codes_under_other_names(tmp_path, stage):
    fleet = {"m": random_spans(random.Random(1), 400)}
    settings = {"periods": ("month",), "timezone": "UTC"}
    earlier = run(stage, tmp_path, histories(fleet), settings, {})
    renamed = histories(fleet, str.upper)
    later, whole = (run(stage, tmp_path, renamed, settings, each) for each in (earlier, {}))
    assert rows_of(tmp_path, later) == rows_of(tmp_path, whole)


def test_only_the_end_of_a_history_that_grew_is_worked_on():
    spans = [("run", 1), ("fault", 1)] * 12 * 100
    before, after = (histories({"m": spans[:n]})["stay_pieces"] for n in (-24, None))
    known, blocks = tails.fingerprints(before, ""), tails.fingerprints(after, "")
    tail = tails.Tail.of(after, blocks.join(known, on=blocks.columns, how="anti"), ["month"])
    # The hundredth day is 28 December.
    assert tail.rows["started_at"].min().date() == dt.date(2025, 11, 29)
