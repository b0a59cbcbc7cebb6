"""`[[parts]]` and `[part_lives]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Section, Switch
from fleet_readiness.pipelines.settings.sources import Name, Names

Cost = Annotated[float, Field(gt=0, le=1e15, strict=True)]


class Part(Section):
    name: Name
    machines: Names = Field(("*",), min_length=1)
    failed_by: Names = Field(min_length=1)
    renewed_by: Names = ()
    clock: Literal["ready", "calendar"] = "ready"
    original: bool = False
    failure_cost: Cost | None = None
    renewal_cost: Cost | None = None

    @model_validator(mode="after")
    def _has_both_costs_or_none(self) -> Self:
        if (self.failure_cost is None) != (self.renewal_cost is None):
            raise ValueError("a plan needs failure_cost and renewal_cost. Give both, or neither.")
        return self


class PartSettings(Settings):
    parts: tuple[Part, ...] = ()
    part_lives: Switch = Switch()

    @property
    def has_parts(self) -> bool:
        """Without `[[parts]]`, each cause of failures stands for a part."""
        has_causes = any(source.cause for source in self.sources)
        return self.part_lives.enabled and (bool(self.parts) or has_causes)

    @model_validator(mode="after")
    def _parts_have_names_of_their_own(self) -> Self:
        names = [part.name for part in self.parts]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"parts: two are named {twice[0]!r}. Rename one.")
        return self
