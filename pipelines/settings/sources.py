"""`[[sources]]`: where the logs are, and how their columns map to machine, state and time."""

import datetime as dt
import glob
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from fleet_readiness.pipelines.readers import Reader, reader_by_suffix, readers
from fleet_readiness.pipelines.readers.reader import column_key
from fleet_readiness.pipelines.settings.expressions import checked
from fleet_readiness.pipelines.settings.section import (
    LocalPath,
    Moment,
    Section,
    TimeZone,
    suggestion,
)
from fleet_readiness.pipelines.settings.shapes import UNPIVOTED, check_shape
from fleet_readiness.pipelines.settings.urls import checked_place
from fleet_readiness.transforms import zones
from fleet_readiness.transforms.fields import FIELDS
from fleet_readiness.transforms.timeline.source_rules import OpenRows, SourceRules

_BASIC_FIELDS = ("machine", "state", "start", "end", "duration", "date")
TEXT_FIELDS = ("machine", "state", *(field.name for field in FIELDS))


def _regex(pattern: str) -> str:
    try:
        groups = re.compile(pattern).groups
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}. Correct it.") from None
    if not groups:
        raise ValueError("it has no group. Put the part that is the value in (parentheses).")
    return pattern


def _sql(expression: str) -> str:
    checked(expression)
    return expression


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


def _constant(given: Any) -> Any:
    return str(given) if isinstance(given, int | float | dt.date | dt.time) else given


Regex = Annotated[str, AfterValidator(_regex)]
Sql = Annotated[str, AfterValidator(_sql)]
Name = Annotated[str, Field(min_length=1)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]


class FieldSpec(Section):
    """Where one field of a row comes from. Exactly one of these is set."""

    columns: Names = ()
    value: Annotated[Name | None, BeforeValidator(_constant)] = None
    from_path: Regex | None = None
    from_text: Regex | None = None
    sql: Sql | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(form not in (None, ()) for _, form in self) != 1:
            raise ValueError(
                "give a column, a list of columns, or one of value, from_path, from_text and sql."
            )
        return self

    @property
    def in_table(self) -> bool:
        """Whether the field is read from each row, and not once for a whole sheet."""
        return bool(self.columns or self.sql)

    @property
    def mentioned(self) -> tuple[str, ...]:
        return checked(self.sql).columns if self.sql else self.columns


def _columns_shorthand(given: Any) -> Any:
    return {"columns": given} if isinstance(given, str | list) else given


SourceField = Annotated[FieldSpec | None, BeforeValidator(_columns_shorthand)]


def _reader_with_defaults(folder: Path | None, pattern: str) -> Reader | None:
    """That of the files which are there, for a path that shows no suffix."""
    pattern = str(Path(pattern).expanduser())
    if Path(folder or "", pattern).is_dir():
        pattern = f"{glob.escape(pattern)}/**"
    found = map(reader_by_suffix, glob.iglob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    return next((reader for reader in found if reader and reader.defaults), None)


# Each field is a key of a source.
_KEYS: dict[str, Any] = dict.fromkeys([*_BASIC_FIELDS, *TEXT_FIELDS], (SourceField, None))
if TYPE_CHECKING:

    class _FieldKeys(Section):
        def __getattr__(self, field: str) -> FieldSpec | None: ...

else:
    _FieldKeys = create_model("_FieldKeys", __base__=Section, **_KEYS)


class Source(_FieldKeys):
    path: Annotated[Name, AfterValidator(checked_place)] | None = None
    asset: Name | None = None
    table: Name | None = None
    database: LocalPath | None = None
    database_env: Name | None = None
    cursor: Name | None = None
    lookback_hours: float = Field(24, ge=0, le=1e6)
    name: str | None = None

    unpivot: Names = ()
    totals: bool = False
    keep_history: bool = False
    duration_unit: Literal["seconds", "minutes", "hours"] | None = None
    where: Sql | None = None
    columns: tuple[str, ...] = ()
    keep: Names = ()
    timezone: TimeZone | None = None

    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: Name | Annotated[int, Field(ge=1)] | None = None
    day_first: bool | None = None
    time_format: str | None = None

    # These act after ingest, so changing them reads no file again.
    instants: bool = False
    open_rows: OpenRows = "until_next"
    gaps: str = "unknown"
    tolerance_seconds: float = Field(60, ge=0, le=1e10)
    max_silence_seconds: float | None = Field(None, gt=0, le=1e10)
    since: Moment | None = None
    until: Moment | None = None

    _until_is_date: bool = PrivateAttr(False)

    @property
    def key(self) -> str:
        """What the tables and the register call this source. Unique in a project."""
        return self.name or self.path or self.asset or self.table or ""

    @property
    def logs_changes(self) -> bool:
        """Whether a row is a change of state, and so has no end of its own."""
        return bool(self.start) and not (self.end or self.duration or self.instants)

    @property
    def rules(self) -> SourceRules:
        return SourceRules(
            self.key,
            self.logs_changes,
            self.gaps,
            self.tolerance_seconds,
            self.max_silence_seconds,
            has_cause=self.cause is not None,
            has_track=self.track is not None,
            has_until=self.until is not None,
            until_is_date=self._until_is_date,
            open_rows=self.open_rows,
            instants=self.instants,
            totals=self.totals,
            counts_failures=self.failures is not None,
            has_dates_only=not (self.start or self.totals),
            has_durations_only=bool(self.duration and (self.totals or not self.end)),
            unpivots=bool(self.unpivot),
        )

    @property
    def fields(self) -> dict[str, FieldSpec]:
        return {name: spec for name in _KEYS if (spec := getattr(self, name))}

    @property
    def details(self) -> list[str]:
        """What its rows have in raw_events beyond their machine, state and times."""
        given = [field.name for field in FIELDS if field.name in self.fields]
        return [*given, "total_seconds"] if self.totals else given

    @property
    def compares_whole_rows(self) -> bool:
        """Whether it matters which cells stand in one row of a file, and what else stands there."""
        has_amounts = any(
            field.spread == "at_start" for field in FIELDS if field.name in self.fields
        )
        return self.totals or self.keep_history or (bool(self.unpivot) and has_amounts)

    @property
    def reads_clock(self) -> bool:
        expressions = [self.where, *(spec.sql for spec in self.fields.values())]
        return any(checked(sql).reads_clock for sql in expressions if sql)

    @property
    def mentioned(self) -> list[str]:
        """Every spelling of a column's name in these settings."""
        names = [name for spec in self.fields.values() for name in spec.mentioned]
        names += checked(self.where).columns if self.where else ()
        return [*names, *self.keep, *(["column"] if self.unpivot else [])]

    @property
    def wanted(self) -> tuple[str, ...]:
        """The columns that the fields are taken from, each once."""
        return tuple({column_key(name): name for name in self.mentioned}.values())

    @property
    def required(self) -> tuple[str, ...]:
        """The columns that a file must have."""
        made = UNPIVOTED if self.unpivot else ()
        names = [name for name in self.wanted if column_key(name) not in made]
        names += [name for name in self.unpivot if not {"*", "?"} & {*name}]
        return tuple({column_key(name): name for name in names}.values())

    @model_validator(mode="before")
    @classmethod
    def _with_defaults_of_format(cls, table: Any, info: ValidationInfo) -> Any:
        if not isinstance(table, dict):
            return table
        reader = readers().get(str(table.get("format"))) or reader_by_suffix(str(table.get("path")))
        if not reader and "path" in table and not {"machine", "state"} <= table.keys():
            reader = _reader_with_defaults((info.context or {}).get("folder"), str(table["path"]))
        defaults = dict(reader.defaults if reader else {})
        if "duration" in table:
            defaults.pop("duration_unit", None)
        return defaults | table

    @model_validator(mode="wrap")
    @classmethod
    def _noting_a_bare_until(cls, table: Any, validated: ModelWrapValidatorHandler[Self]) -> Self:
        """People who write a date may mean its end, unless it is the first of a month."""
        source = validated(table)
        if isinstance(table, dict) and source.until:
            source._until_is_date = ":" not in str(table["until"]) and source.until.day > 1
        return source

    @field_validator("keep")
    @classmethod
    def _each_once(cls, keep: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(map(column_key, keep))) < len(keep):
            raise ValueError("a column stands twice. Keep it once.")
        return keep

    @field_validator("format")
    @classmethod
    def _known_format(cls, name: str) -> str:
        by_suffix = reader_by_suffix(f".{name}")
        if name not in readers() and not by_suffix:
            raise ValueError(f"unknown format {name!r}. {suggestion(name, readers())}")
        return by_suffix.name if by_suffix and name not in readers() else name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f'unknown encoding {name!r}. Use a name such as "cp1252".') from None
        return name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, separator: str) -> str:
        separator = "\t" if separator in ("\\t", "tab") else separator
        if len(separator) != 1 or separator in '"\r\n':
            raise ValueError(f'{separator!r} cannot separate fields. Give one character, as ";".')
        return separator

    @field_validator("time_format")
    @classmethod
    def _known_directives(cls, time_format: str) -> str:
        if "%" not in time_format:
            raise ValueError('it has no directive. Write it as strptime does: "%d.%m.%Y %H:%M".')
        checked("try_strptime(t, '{}')".format(time_format.replace("'", "''")))
        return time_format

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if sum(origin is not None for origin in (self.path, self.asset, self.table)) != 1:
            raise ValueError("give exactly one of path (files), asset and table.")
        databases = (self.database is not None) + (self.database_env is not None)
        if databases != (self.table is not None):
            raise ValueError("table goes with exactly one of database and database_env.")
        if self.database_env and not re.fullmatch(r"\w+", self.database_env):
            raise ValueError("database_env is the name of an environment variable, not its value.")
        if (self.cursor or "lookback_hours" in self.model_fields_set) and not (
            self.table and self.cursor
        ):
            raise ValueError("cursor goes with a table, and lookback_hours with a cursor.")
        return self

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        keys = Source.model_fields.items()
        check_shape({name for name, key in keys if getattr(self, name) != key.default})
        named = {column_key(name) for spec in self.fields.values() for name in spec.mentioned}
        if self.unpivot and not named & {*UNPIVOTED}:
            raise ValueError(
                'unpivot gives rows with "column" and "value", and no field uses either. For a '
                'column per machine, write machine = "column" and state = "value".'
            )
        return self

    @model_validator(mode="after")
    def _has_fields(self) -> Self:
        for name in ("machine", "state"):
            if name not in self.fields:
                raise ValueError(
                    f'{name} is missing. Name its column, or give {name} = {{ value = "…" }}. '
                    "For a format that decides it, such as StanForD, set format."
                )
        if not self.start and (self.end or not (self.date and self.duration)):
            raise ValueError(
                "start is missing. Name its column; or, for durations that are laid end to end, "
                "give date and duration, and no end."
            )
        if not any(spec.in_table for spec in self.fields.values()):
            raise ValueError("no field comes from a column. Name at least one.")
        known = [column_key(name) for name in self.columns]
        for name in self.required if self.columns else ():
            if known.count(column_key(name)) != 1:
                hint = suggestion(name, self.columns)
                raise ValueError(f"{name!r} must stand once in columns. {hint}")
        return self

    @model_validator(mode="after")
    def _window_has_length(self) -> Self:
        if self.since and self.until:
            zone = zones.zone(self.timezone or "UTC")
            since, until = (
                t if t.tzinfo else t.replace(tzinfo=zone) for t in (self.since, self.until)
            )
            if since >= until:
                raise ValueError("since is not before until. A date means its first midnight.")
        return self
