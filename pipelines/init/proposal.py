"""One reading of a group of files, as `init` proposes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fleet_readiness.pipelines.init.columns import LogColumn
from fleet_readiness.pipelines.init.survey import Group


@dataclass(frozen=True)
class SetupQuestion:
    """What only the user can know. Each of the `choices` is a value of the key; the first is the
    default.
    """

    text: str
    choices: Mapping[str, object]


@dataclass
class Proposal:
    """`roles` has the column behind each key, `guesses` the reason for each that is not sure, and
    `classes` those of the labels that the shape decides. `rest` has the keys in which a second
    source on the same files differs, if one is needed.
    """

    group: Group
    columns: list[LogColumn]
    shape: str = "a table"
    keys: dict[str, object] = field(default_factory=dict)
    roles: dict[str, LogColumn] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)
    questions: dict[str, SetupQuestion] = field(default_factory=dict)
    classes: dict[str, str | None] = field(default_factory=dict)
    rest: dict[str, object] = field(default_factory=dict)

    def as_shape(self, shape: str, **keys: object) -> Self:
        """A copy, to go on from."""
        own: dict[str, Any] = {
            name: dict(getattr(self, name)) for name in ("roles", "guesses", "questions", "classes")
        }
        return replace(self, shape=shape, keys=self.keys | keys, **own)

    def take(self, key: str, column: LogColumn, reason: str = "") -> None:
        self.keys[key], self.roles[key] = column.field, column
        if reason:
            self.guesses[key] = reason

    def choose(self, key: str, rivals: Sequence[LogColumn], question: str) -> None:
        """Take the first, and ask if there are others."""
        self.take(key, rivals[0])
        if rivals[1:]:
            self.ask(key, question, {column.name: column.field for column in rivals[:6]})

    def guess(self, key: str, value: object, reason: str) -> None:
        self.keys[key], self.guesses[key] = value, reason

    def ask(self, key: str, text: str, choices: Mapping[str, object]) -> None:
        """The default stands in the keys meanwhile."""
        self.questions[key] = SetupQuestion(text, choices)
        if choices:
            self.keys[key] = next(iter(choices.values()))

    def drop(self, *keys: str) -> None:
        for key in keys:
            for own in (self.keys, self.roles, self.guesses, self.questions):
                own.pop(key, None)

    @property
    def sources(self) -> list[dict[str, object]]:
        return [self.keys, self.keys | self.rest] if self.rest else [self.keys]

    @property
    def unused(self) -> list[LogColumn]:
        used = {name for column in self.roles.values() for name in column.parts}
        return [column for column in self.columns if used.isdisjoint(column.parts)]

    @property
    def has_local_times(self) -> bool:
        times = (self.roles[key].times for key in ("start", "end", "date") if key in self.roles)
        local = [
            own["offset"].count() < own["wall"].count() / 2 for own in times if own is not None
        ]
        return any(local) or not (local or self.group.reader.defaults)
