"""The keys of `readiness.toml` that belong to no one analysis."""

import datetime as dt
import hashlib
import json
from pathlib import Path
from typing import Any, Self, cast

from pydantic import (
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from fleet_readiness.pipelines.settings.calendars import Calendar, TimeOfDay
from fleet_readiness.pipelines.settings.operations import Automation, Postgres
from fleet_readiness.pipelines.settings.report import Report
from fleet_readiness.pipelines.settings.section import LocalPath, Section, TimeZone, suggestion
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.pipelines.settings.states import State, States
from fleet_readiness.pipelines.settings.urls import stand_ins
from fleet_readiness.transforms.clock import Clock
from fleet_readiness.transforms.periods import PeriodKind
from fleet_readiness.transforms.states import Classing, folded
from fleet_readiness.transforms.timeline.calendars import ShiftCalendar
from fleet_readiness.transforms.timeline.source_rules import SourceRules

SETTINGS_FILE = "readiness.toml"
_OF_DEPLOYMENT = ("output", "warehouse", "postgres", "report", "refresh", "compute")


class Compute(Section):
    shard_rows: int = Field(1_000_000, ge=1)
    dask_scheduler: str | None = None


class Settings(Section):
    """An analysis adds its keys in a subclass. A project's settings inherit from all of those."""

    model_config = ConfigDict(defer_build=True)

    todo: tuple[str, ...] = ()
    timezone: TimeZone = "UTC"
    periods: tuple[PeriodKind, ...] = Field(("all", "month"), min_length=1)
    day_starts: TimeOfDay = dt.time(0)
    machines: LocalPath | None = None
    output: LocalPath = Field(Path("output"), validate_default=True)
    warehouse: LocalPath = Field(Path(".readiness"), validate_default=True)

    states: States = States()
    aliases: dict[str, tuple[State, ...]] = Field(default_factory=dict)
    sources: tuple[Source, ...] = ()
    calendars: tuple[Calendar, ...] = ()

    report: Report = Report()
    refresh: Automation = Automation()
    postgres: Postgres | None = None
    compute: Compute = Compute()

    _folder: Path = PrivateAttr()
    _urls: dict[str, str] = PrivateAttr()
    _written: str = PrivateAttr()

    @model_validator(mode="wrap")
    @classmethod
    def _with_stand_ins(
        cls, table: Any, validated: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        if not isinstance(table, dict):
            return validated(table)
        folder = (info.context or {}).get("folder", Path.cwd())
        local, urls = stand_ins(table, folder)
        settings = validated(local)
        written = {key: value for key, value in table.items() if key not in _OF_DEPLOYMENT}
        settings._folder, settings._urls = folder, urls
        settings._written = json.dumps(written, sort_keys=True, default=str)
        return settings

    @model_validator(mode="before")
    @classmethod
    def _nothing_is_left_to_do(cls, table: Any) -> Any:
        """Before all else, since the other keys may be unfinished for this very reason."""
        if isinstance(table, dict) and (todo := table.get("todo")):
            entries = "".join(f"\n  - {e}" for e in (todo if isinstance(todo, list) else [todo]))
            raise ValueError(f"todo: do each of these, and then delete its entry:{entries}")
        return table

    @classmethod
    def of(cls, settings: "Settings") -> Self:
        """A project's settings, with this subclass's keys known to a type checker."""
        return cast(Self, settings)

    def input_patterns(self) -> list[str]:
        """The paths of the logs, which may have wildcards. The sensor watches them."""
        return [source.path for source in self.sources if source.path]

    def input_files(self) -> list[Path]:
        """The other files that a refresh reads. The sensor watches them, and none is a log."""
        return [self.machines] if self.machines else []

    @property
    def folder(self) -> Path:
        """The project's folder, against which relative paths resolve."""
        return self._folder

    @property
    def urls(self) -> dict[str, str]:
        """The keys that are URLs. As attributes, they name the local copies."""
        return self._urls

    @property
    def fingerprint(self) -> str:
        """Of the keys that may bear on the results. It is the same on any machine."""
        return hashlib.sha256(self._written.encode()).hexdigest()[:32]

    def place(self, key: str) -> str:
        """What to call the file or folder of this key, in a message."""
        return self._urls.get(key) or str(getattr(self, key))

    def zone_of(self, source: Source) -> str:
        return source.timezone or self.timezone

    @property
    def clock(self) -> Clock:
        return Clock(self.timezone, self.day_starts)

    @property
    def classing(self) -> Classing:
        return Classing(self.states.classes, self.aliases)

    @property
    def source_rules(self) -> tuple[SourceRules, ...]:
        return tuple(source.rules for source in sorted(self.sources, key=lambda source: source.key))

    @property
    def shift_calendars(self) -> tuple[ShiftCalendar, ...]:
        return tuple(calendar.in_zone(self.timezone) for calendar in self.calendars)

    @field_validator("periods")
    @classmethod
    def _each_once(cls, periods: tuple[PeriodKind, ...]) -> tuple[PeriodKind, ...]:
        return tuple(sorted(set(periods)))

    @field_validator("sources")
    @classmethod
    def _named_apart(cls, sources: tuple[Source, ...]) -> tuple[Source, ...]:
        """Sources without a name go by their path, and later ones on that path by a number."""
        named: dict[str, Source] = {}
        for number, source in enumerate(sources, 1):
            if source.key in named:
                if source.name:
                    raise ValueError(f"two sources are named {source.name!r}. Rename one.")
                source = source.model_copy(update={"name": f"{source.path} ({number})"})
            named[source.key] = source
        return tuple(named.values())

    @model_validator(mode="after")
    def _has_input(self) -> Self:
        if not self.sources and not self.input_patterns():
            raise ValueError("there is no source. Add [[sources]], or run `readiness init FILES`.")
        if self.sources and not self.states.ready:
            raise ValueError("states.ready: no state is ready. List those in which a machine is.")
        return self

    @model_validator(mode="after")
    def _states_are_classed(self) -> Self:
        known = self.states.classes
        meanings: dict[str, str] = {}
        for state, labels in self.aliases.items():
            if folded(state) not in map(folded, known):
                raise ValueError(
                    f"aliases: {state!r} is in no class of [states]. {suggestion(state, known)}"
                )
            for label in labels:
                if folded(other := meanings.setdefault(folded(label), state)) != folded(state):
                    raise ValueError(f"aliases: {label!r} means {other!r} and {state!r}. Keep one.")
        for number, source in enumerate(self.sources, 1):
            if source.gaps not in ("unknown", "excluded") and not self.classing.state_of(
                source.gaps
            ):
                choices = suggestion(source.gaps, ["unknown", "excluded", *known])
                raise ValueError(
                    f"sources[{number}].gaps: {source.gaps!r} is in no class of [states]. {choices}"
                )
        return self
