"""`[[failure_counts]]`."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import Section
from fleet_readiness.pipelines.settings.sources import FieldSpec, Name, SourceField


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


class CountSettings(Settings):
    failure_counts: tuple[FailureCounts, ...] = ()

    def input_patterns(self) -> list[str]:
        return [*super().input_patterns(), *(counts.path for counts in self.failure_counts)]
