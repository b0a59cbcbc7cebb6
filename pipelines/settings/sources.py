"""`[[sources]]`: where the logs are, and how their columns map to machine, state and time."""

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines.settings.section import Section, TimeZone


class FieldSpec(Section):
    """Where one field of a row comes from. Exactly one of these is set."""

    columns: tuple[str, ...] = ()
    value: str | None = None
    from_path: str | None = None
    from_text: str | None = None
    sql: str | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(form not in (None, ()) for _, form in self) != 1:
            raise ValueError(
                "give a column, a list of columns, or one of value, from_path, from_text and sql."
            )
        return self


def _columns_shorthand(given: Any) -> Any:
    if isinstance(given, str):
        return {"columns": [given]}
    return {"columns": given} if isinstance(given, list) else given


SourceField = Annotated[FieldSpec | None, BeforeValidator(_columns_shorthand)]


class Source(Section):
    path: str
    name: str | None = None

    machine: SourceField = None
    state: SourceField = None
    start: SourceField = None
    end: SourceField = None
    duration: SourceField = None
    date: SourceField = None
    duration_unit: Literal["seconds", "minutes", "hours"] | None = None
    where: str | None = None
    columns: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    timezone: TimeZone | None = None

    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | int | None = None
    day_first: bool | None = None
    time_format: str | None = None

    # These act after ingest, so changing them reads no file again.
    gaps: str = "unknown"
    tolerance_seconds: float = Field(60, ge=0, le=1e10)
    max_silence_seconds: float | None = Field(None, gt=0, le=1e10)
    since: dt.datetime | None = None
    until: dt.datetime | None = None

    @property
    def key(self) -> str:
        """What the tables and the register call this source. Unique in a project."""
        return self.name or self.path

    @property
    def logs_changes(self) -> bool:
        """Whether a row is a change of state, and so has no end of its own."""
        return self.start is not None and self.end is None and self.duration is None
