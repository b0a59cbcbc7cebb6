"""A law as model files write it."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from fleet_readiness.pipelines.settings.section import Section, suggestion
from fleet_readiness.reliability_ops.laws import FAMILIES, Law


def _known_family(family: str) -> str:
    if family not in FAMILIES:
        raise ValueError(f"unknown family {family!r}. {suggestion(family, FAMILIES)}")
    return family


FamilyName = Annotated[str, AfterValidator(_known_family)]
Number = Annotated[float, Field(strict=True)]


class LawSpec(Section):
    """`{ family = "weibull", shape = 1.2, scale = 800 }`, or `{ rate = 0.01 }` if exponential.

    The keys are the columns of `sojourn_fits`. An empirical law lists its `values`.
    """

    family: FamilyName = "exponential"
    rate: Number | None = Field(None, gt=0)
    shape: Number | None = None
    scale: Number | None = None
    mu: Number | None = None
    sigma: Number | None = None
    location: Number | None = None
    shape2: Number | None = None
    lower: Number | None = None
    upper: Number | None = None
    values: tuple[Number, ...] | None = None

    @property
    def law(self) -> Law:
        given = self.model_dump(exclude={"family"}, exclude_none=True)
        if self.family == "exponential" and self.rate and len(given) == 1:
            given = {"scale": 1 / self.rate}
        return Law(self.family, given)

    @model_validator(mode="before")
    @classmethod
    def _is_a_table(cls, table: Any) -> Any:
        if not isinstance(table, dict | LawSpec):
            raise ValueError(
                f'{table!r} is not a law. Write it like {{ family = "weibull", shape = 1.2, '
                "scale = 800 } or { rate = 0.01 }."
            )
        return table

    @model_validator(mode="after")
    def _is_valid(self) -> Self:
        if "family" not in self.model_fields_set and self.model_fields_set != {"rate"}:
            raise ValueError('the law has no family. Add one, such as family = "weibull".')
        if self.family == "exponential" and self.rate and self.scale is not None:
            raise ValueError("exponential takes rate or scale, its mean. Keep one.")
        _ = self.law
        return self
