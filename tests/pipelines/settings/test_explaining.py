"""Every key of the settings and of model files is given wrong values."""

import datetime as dt
import re
from typing import get_args, get_origin

import pytest
from pydantic import BaseModel

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.models.states.model import StateModel
from fleet_readiness.pipelines.models.systems.model import SystemModel
from fleet_readiness.pipelines.settings.section import validate

SCALARS = ["", "x y", -1, 0.5, 10**30, float("nan"), True, dt.date(225, 3, 1), dt.time(6)]
WRONG = [*SCALARS, [], {}, [[]], [{}], [1.5], ["x y"], [dt.time(6)], {"x": dt.time(6)}]
FOREIGN = re.compile(
    r"a valid |validation|[Tt]uple|[Dd]ictionary|instance|Input|constrained|function-|<class|"
    r"datetime\.|pathlib|\bTrue\b|\bNone\b|\bstring\b|\binteger\b|\bbool|\.(int|str|float)\b|"
    r"another kind"
)
SOUND = {
    "states": {"ready": ["a"], "failed": ["b"]},
    "sources": [{"path": "x.csv", "machine": "m", "state": "s", "start": "t"}],
    "transitions": [{"from": "a", "to": "b", "count": 1, "mean_minutes": 1}],
    "components": {"a": {"life": {"rate": 1}}},
    "system": {"series": ["a"]},
}


def wrong_values(kind, sound):
    """For a value of this type, and for each key within it. The rest stays sound."""
    yield from WRONG
    yield from within(kind, sound)


def within(kind, sound):
    if get_origin(kind) is tuple:
        yield from ([value] for value in within(get_args(kind)[0], sound and sound[0]))
    elif get_origin(kind) is dict:
        yield from ({"a": v} for v in wrong_values(get_args(kind)[1], sound and sound["a"]))
    elif isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = {field.alias or name: field for name, field in kind.model_fields.items()}
        sound = (
            {key: sound[key] for key in sound if key in fields or key == "series"}
            if isinstance(sound, dict)
            else {}
        )
        for key, field in fields.items():
            yield from (sound | {key: v} for v in wrong_values(field.annotation, sound.get(key)))
    else:
        for part in get_args(kind):
            yield from within(part, sound)


@pytest.mark.parametrize("section", [REGISTRY.settings, StateModel, SystemModel])
def test_no_wrong_value_gives_a_traceback_or_the_validators_own_words(section, tmp_path):
    lines = set()
    for table in within(section, SOUND):
        try:
            validate(section, table, tmp_path / "f.toml")
        except SettingsError as error:
            lines |= set(str(error).replace(str(tmp_path), "").splitlines() or ["another kind"])
    assert len(lines) > 100
    # The entries of todo are listed as they are.
    leaks = [line for line in lines if FOREIGN.search(line) and not line.startswith("  - ")]
    assert not leaks, "\n".join(leaks)
