"""`[[systems]]` and `[[failure_counts]]`."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.settings.section import LocalPath, Section
from fleet_readiness.pipelines.settings.sources import FieldSpec, Name, SourceField

if TYPE_CHECKING:
    from fleet_readiness.pipelines.models.systems.model import SystemModel


class System(Section):
    """A model file whose components may be machines. `stopped` says what such time counts as."""

    model: LocalPath
    name: str | None = Field(None, min_length=1)
    stopped: Literal["down", "up"] = "down"

    @property
    def key(self) -> str:
        return self.name or self.model.stem

    @property
    def down_classes(self) -> tuple[str, ...]:
        return ("failed", "stopped") if self.stopped == "down" else ("failed",)

    def read_model(self) -> "SystemModel":
        # Projects without a system need not wait for SciPy.
        from fleet_readiness.pipelines.models.systems.model import SystemModel

        return SystemModel.read(self.model)

    @model_validator(mode="after")
    def _model_is_sound(self) -> Self:
        try:
            self.read_model()
        except SettingsError as error:
            raise ValueError(str(error)) from None
        return self


class FailureCounts(Section):
    """Files with a row for each machine and month. Without `hours`, a month has its calendar's."""

    path: Name
    machine: SourceField
    month: SourceField
    year: int | None = Field(None, ge=1950, le=2099)
    failures: Name
    repair_hours: Name
    hours: Name | None = None

    sheet: Name | Annotated[int, Field(ge=1)] | None = None
    encoding: str | None = None
    separator: str | None = Field(None, min_length=1, max_length=1)
    decimal: Literal[".", ","] | None = None

    @property
    def fields(self) -> dict[str, FieldSpec]:
        numbers = {name: getattr(self, name) for name in ("failures", "repair_hours", "hours")}
        specs = {name: FieldSpec(columns=(column,)) for name, column in numbers.items() if column}
        named = {"machine": self.machine, "month": self.month} | specs
        return {name: spec for name, spec in named.items() if spec}

    @field_validator("machine", "month")
    @classmethod
    def _is_no_sql(cls, spec: FieldSpec) -> FieldSpec:
        if spec.sql:
            raise ValueError("sql is for logs. Give columns, or value, from_path or from_text.")
        return spec
