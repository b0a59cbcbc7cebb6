"""`[refresh]` and `[postgres]`: running unattended."""

import re

from pydantic import Field, field_validator

from fleet_readiness.pipelines.settings.section import Section

CRON_HINT = 'Give minute, hour, day, month and weekday: "0 2 * * *" is 02:00 every night.'


class Automation(Section):
    """What Dagster's daemon starts by itself."""

    cron: str | None = None
    watch: bool = False
    settle_seconds: float = Field(default=60, ge=0)

    @field_validator("cron")
    @classmethod
    def _looks_like_cron(cls, cron: str) -> str:
        if len(cron.split()) != 5 and not cron.startswith("@"):
            raise ValueError(f"{cron!r} is no cron expression. {CRON_HINT}")
        return cron


class Postgres(Section):
    """The schema has no default, lest two projects share one by accident."""

    database_env: str
    schema_name: str = Field(alias="schema")
    required: bool = False

    @field_validator("database_env")
    @classmethod
    def _is_no_address(cls, name: str) -> str:
        if not re.fullmatch(r"\w+", name):
            raise ValueError("give the name of an environment variable, not its value.")
        return name

    @field_validator("schema_name")
    @classmethod
    def _fits_postgres(cls, name: str) -> str:
        if not 0 < len(name.encode()) <= 63 or not name.isprintable():
            raise ValueError("give a name of 1 to 63 bytes, without control characters.")
        return name
