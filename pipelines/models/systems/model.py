"""A system of components as its model file gives it. Durations are in hours."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NamedTuple, Self, cast, get_args

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from fleet_readiness.pipelines.models.laws import LawSpec
from fleet_readiness.pipelines.settings.section import Section, suggestion
from fleet_readiness.reliability_ops.laws import Law
from fleet_readiness.reliability_ops.systems.structure import (
    Block,
    Component,
    Kind,
    System,
    WhileDown,
)

MAX_COMPONENTS = 200
MAX_DEPTH = 10
_LISTS = tuple(kind for kind in get_args(Kind) if kind != "at_least")
_BLOCK_KEYS = (*_LISTS, "at_least", "of")


def _has_a_mean(spec: LawSpec) -> LawSpec:
    if not 1e-12 <= (mean := spec.law.mean()) <= 1e15:
        found = f"has a mean of {mean:g} hours" if mean < float("inf") else "has no finite mean"
        raise ValueError(f"this law {found}. Give it one between 1e-12 and 1e15 hours.")
    return spec


Duration = Annotated[LawSpec, AfterValidator(_has_a_mean)]
Cost = Annotated[float, Field(ge=0, le=1e15, strict=True)]


class NoLawError(Exception):
    """A component names a part whose life is not known."""


class MachineLaws(NamedTuple):
    life: Law | None
    repair: Law | None


class ComponentSection(Section):
    """The life and repair that are not given come from the record of its `part`, or else from
    that of its `machine`.
    """

    machine: str | None = Field(None, min_length=1)
    part: str | None = Field(None, min_length=1)
    life: Duration | None = None
    life_alone: Duration | None = None
    life_standby: Duration | None = None
    repair: Duration | None = None
    repair_cost: Cost | None = None

    @model_validator(mode="after")
    def _has_a_life(self) -> Self:
        if not (self.life or self.machine or self.part):
            raise ValueError("there is no life. Add one, such as life = { rate = 0.001 }.")
        return self

    @property
    def needs_record(self) -> bool:
        return bool(self.machine) and not (self.life and self.repair)

    def with_part(self, law: Mapping[str, Any]) -> Self:
        """`law` is its part's row of part_lives."""
        life = LawSpec(family="weibull", shape=law["shape"], scale=law["scale_hours"])
        repair = LawSpec(rate=1 / hours) if (hours := law["mean_repair_hours"]) else None
        return self.model_copy(update={"life": self.life or life, "repair": self.repair or repair})

    def component(self, name: str, recorded: Mapping[str, MachineLaws]) -> Component:
        life, repair = recorded.get(self.machine or "", (None, None))
        return Component(
            name,
            life=self.life.law if self.life else life,
            repair=self.repair.law if self.repair else repair,
            life_alone=self.life_alone.law if self.life_alone else None,
            life_standby=self.life_standby.law if self.life_standby else None,
            repair_cost=self.repair_cost,
        )


class OutermostBlock(Section):
    """`[system]`: the keys of the whole system, beside those that any block has."""

    model_config = ConfigDict(extra="allow")

    while_down: WhileDown = "pause"
    crews: int | None = Field(None, ge=1, le=1_000_000, strict=True)
    downtime_cost_per_hour: Cost | None = None


class SystemModel(Section):
    components: dict[str, ComponentSection]
    system: OutermostBlock

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if len(self.components) > MAX_COMPONENTS:
            raise ValueError(
                f"components: there are {len(self.components)}, and the limit is {MAX_COMPONENTS}. "
                "Merge those that stand in series."
            )
        owners: dict[str, str] = {}
        for name, machine in self.machines.items():
            if (owner := owners.setdefault(machine, name)) != name:
                raise ValueError(
                    f"components.{name}.machine: {machine!r} is also the machine of {owner!r}. "
                    "A machine can be one component only."
                )
        return self

    @property
    def used(self) -> dict[str, ComponentSection]:
        """The components that stand in a block, in the order of the file."""
        places = self._blocks(list(self.components))[1]
        return {name: part for name, part in self.components.items() if name in places}

    @property
    def machines(self) -> dict[str, str]:
        """The machine of each component that is one."""
        return {name: part.machine for name, part in self.used.items() if part.machine}

    def with_parts(self, part_lives: Iterable[Mapping[str, Any]]) -> Self:
        """With the laws of its components' parts. Raises NoLawError for one that has none."""
        laws = {row["part"]: row for row in part_lives}
        components = dict(self.components)
        for name, own in self.used.items():
            if own.part is None:
                continue
            place = f"components.{name}.part: {own.part!r}"
            if own.part not in laws:
                hint = suggestion(own.part, laws) if laws else "Name it in [[parts]]."
                raise NoLawError(f"{place} is no part of the project. {hint}")
            if reason := laws[own.part]["reason"]:
                raise NoLawError(
                    f"{place} has no law in part_lives ({reason}). Give a life instead."
                )
            components[name] = own.with_part(laws[own.part])
        return self.model_copy(update={"components": components})

    def build(self, recorded: Mapping[str, MachineLaws]) -> System:
        """The system, given the laws that its machines' records show."""
        used = self.used
        return System(
            tuple(part.component(name, recorded) for name, part in used.items()),
            self._blocks(list(used))[0],
            self.system.crews,
            self.system.while_down,
            self.system.downtime_cost_per_hour,
        )

    def _blocks(self, names: list[str]) -> tuple[Block, dict[str, str]]:
        reader = _BlockReader(names)
        return reader.block(self.system.model_extra or {}, "system", 1), reader.places


class _BlockReader:
    """Reads nested blocks, and keeps the place at which each component stands."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.places: dict[str, str] = {}

    def block(self, table: dict[str, Any], place: str, depth: int) -> Block:
        if depth > MAX_DEPTH:
            raise ValueError(f"{place}: blocks nest more than {MAX_DEPTH} deep. Flatten them.")
        key = _members_key(table, place, outermost=depth == 1)
        listed = table[key]
        if not isinstance(listed, list) or not listed:
            raise ValueError(f'{place}.{key}: list one member or more, such as ["pump", "motor"].')
        members = tuple(
            self._member(member, f"{place}.{key}[{number}]", depth)
            for number, member in enumerate(listed, 1)
        )
        needed = table.get("at_least", len(members) if key == "series" else 1)
        if type(needed) is not int or not 1 <= needed <= len(members):
            raise ValueError(
                f"{place}.at_least: the block cannot need {needed!r} of its {len(members)} "
                f"members. Give a whole number from 1 to {len(members)}."
            )
        return Block(cast(Kind, "at_least" if key == "of" else key), members, needed)

    def _member(self, member: Any, place: str, depth: int) -> Block | int:
        if isinstance(member, dict):
            return self.block(member, place, depth + 1)
        if not isinstance(member, str):
            raise ValueError(
                f"{place}: {member!r} is no member. Give a component's name in quotes, or a block "
                'such as { parallel = ["a", "b"] }.'
            )
        if member not in self.names:
            raise ValueError(
                f"{place}: unknown component {member!r}. {suggestion(member, self.names)}"
            )
        if (first := self.places.setdefault(member, place)) != place:
            raise ValueError(
                f"{place}: {member!r} is already used at {first}. A component stands in one "
                "place; give a second unit a name of its own."
            )
        return self.names.index(member)


def _members_key(table: dict[str, Any], place: str, outermost: bool) -> str:
    known = (*_BLOCK_KEYS, *(OutermostBlock.model_fields if outermost else ()))
    for key in table:
        if key not in known:
            raise ValueError(f"{place}: unknown key {key!r}. {suggestion(key, known)}")
    keys = [key for key in table if key != "at_least"]
    allowed = ("of", "standby") if "at_least" in table else _LISTS
    if len(keys) != 1 or keys[0] not in allowed:
        raise ValueError(
            f"{place}: a block takes one of {', '.join(_LISTS)}, or at_least with of or standby, "
            f"but this has {' and '.join(table) or 'none'}. Nest blocks to combine them."
        )
    return keys[0]
