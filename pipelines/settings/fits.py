"""`[fits]` and `[model_checks]`."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from fleet_readiness.pipelines.settings.section import Section, suggestion
from fleet_readiness.reliability_ops.laws import FAMILIES
from fleet_readiness.transforms.periods import PeriodKind


def _known_family(family: str) -> str:
    if family not in FAMILIES:
        raise ValueError(f"unknown family {family!r}. {suggestion(family, FAMILIES)}")
    return family


FamilyName = Annotated[str, AfterValidator(_known_family)]


class Fits(Section):
    """Without `periods`, all of the project's are fitted."""

    enabled: bool = True
    min_stays: int = Field(5, ge=1, strict=True)
    families: tuple[FamilyName, ...] = Field(tuple(FAMILIES), validate_default=True)
    periods: tuple[PeriodKind, ...] | None = None
    best_by: Literal["aicc", "likelihood"] = "aicc"

    @field_validator("families", "periods")
    @classmethod
    def _each_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not names:
            raise ValueError("the list is empty. Name at least one, or set enabled = false.")
        return tuple(sorted(set(names)))


class ModelChecks(Section):
    enabled: bool = True
