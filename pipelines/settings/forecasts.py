"""`[forecasts]`."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from fleet_readiness.pipelines.settings.section import Section

LEAST_HORIZON_HOURS, MOST_HORIZON_HOURS = 0.01, 1_000_000
Horizon = Annotated[float, Field(ge=LEAST_HORIZON_HOURS, le=MOST_HORIZON_HOURS)]


class Forecasts(Section):
    enabled: bool = True
    horizon_hours: tuple[Horizon, ...] = Field((1.0, 8.0, 24.0, 72.0, 168.0), min_length=1)
    pool_by: tuple[str, ...] = ()
    stale_after_hours: float = Field(72, ge=0)

    @field_validator("horizon_hours", "pool_by", mode="before")
    @classmethod
    def _one_needs_no_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | int | float) else given

    @field_validator("horizon_hours")
    @classmethod
    def _each_once(cls, hours: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(hours)))
