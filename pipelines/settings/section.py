"""What every TOML file of ours shares: strict keys, and errors that say where and how to fix."""

import datetime as dt
import difflib
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.settings.explaining import explained
from fleet_readiness.pipelines.settings.urls import is_url
from fleet_readiness.transforms.parsing.spellings import FIRST_YEAR, LAST_YEAR, abbreviations
from fleet_readiness.transforms.zones import zone_names

# A well-known place for each common abbreviation of a zone.
_PLACES = """America/New_York America/Chicago America/Denver America/Los_Angeles America/Anchorage
    America/Halifax Europe/London Europe/Dublin Europe/Lisbon Europe/Berlin Europe/Helsinki
    Europe/Moscow Africa/Johannesburg Africa/Lagos Africa/Nairobi Asia/Jerusalem Asia/Kolkata
    Asia/Shanghai Asia/Seoul Asia/Tokyo Australia/Perth Australia/Adelaide Australia/Sydney
    Pacific/Auckland"""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known word as a question, else all of them."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(word, choices, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Known: {', '.join(choices[:30])}{', …' if len(choices) > 30 else ''}."


class Section(BaseModel):
    """A TOML table. Validators raise ValueError with the cause and the fix."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, table: Any) -> Any:
        if isinstance(table, dict) and cls.model_config.get("extra") == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in table:
                if key not in known:
                    raise ValueError(f"unknown key {key!r}. {suggestion(key, known)}")
        return table

    @classmethod
    def read(cls, path: Path) -> Self:
        return validate(cls, read_toml(path), path)


class Switch(Section):
    """A section whose work can be turned off."""

    enabled: bool = True


S = TypeVar("S", bound=Section)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError:
        raise SettingsError(f"{path}: the file is not UTF-8. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SettingsError(
            f"{path}: not valid TOML: {error}. Text needs quotes, and text with backslashes "
            "needs 'single quotes'."
        ) from None


def validate(section: type[S], table: dict[str, Any], path: Path) -> S:
    """The keys of the file `path`, which each line of an error names."""
    return validate_in(path.resolve().parent, section, table, f"{path}: ")


def validate_in(folder: Path, section: type[S], table: dict[str, Any], prefix: str = "") -> S:
    """Validators find the folder, against which paths resolve, in `info.context["folder"]`."""
    try:
        return section.model_validate(table, context={"folder": folder.resolve()})
    except ValidationError as error:
        raise SettingsError("\n".join(prefix + line for line in explained(error, table))) from None


def _known_timezone(name: str) -> str:
    if re.fullmatch(r"(UTC|GMT)? ?[+-][\d:]+", name, re.IGNORECASE):
        raise ValueError(
            f'{name!r} is an offset, and no time zone. Name the place, as "Europe/Helsinki". For '
            'a clock that never changes, +02:00 is "Etc/GMT-2", with the sign reversed.'
        )
    if name in ("localtime", "Factory", "posixrules"):  # Systems list these among the zones.
        raise ValueError(f'{name!r} is no time zone. Name the place, as "Europe/Helsinki".')
    if name in zone_names():
        return name
    # Zones such as EST never change to summer time, so they are seldom what is meant.
    places = sorted(zone for zone in zone_names() if "/" in zone or zone == "UTC")
    key = name.strip().lower().replace(" ", "_")
    if same := [zone for zone in places if f"/{zone.lower()}".endswith(f"/{key}")]:
        raise ValueError(f"unknown time zone {name!r}. Did you mean {min(same, key=len)!r}?")
    if re.fullmatch(r"[a-z]{1,4}[tzk]", key):
        users = [zone for zone in _PLACES.split() if key in abbreviations(zone)]
        raise ValueError(
            f"{name!r} is an abbreviation, which does not say when the clocks change. Name the "
            f"place, such as {' or '.join(map(repr, users or ['Europe/Helsinki']))}."
        )
    raise ValueError(f"unknown time zone {name!r}. {suggestion(name, places)}")


def _no_number(given: Any) -> Any:
    """pydantic would take it for seconds since 1970."""
    if isinstance(given, int | float) or re.fullmatch(r"\s*[+-]?[\d_]*\.?\d*\s*", str(given)):
        raise ValueError(f"{given!r} is no date. Write it as 2025-01-01, without quotes.")
    return given


def _plausible(date: dt.date) -> dt.date:
    if not FIRST_YEAR <= date.year <= LAST_YEAR:
        raise ValueError(
            f"the year {date.year} is not between {FIRST_YEAR} and {LAST_YEAR}. Correct it. If you "
            "mean that there is no such date, leave it out."
        )
    return date


def _no_url(given: Any) -> Any:
    if is_url(given):
        raise ValueError("this key takes no URL. Name a file of this machine.")
    return given


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return (info.context or {}).get("folder", Path.cwd()) / path.expanduser()


Date = Annotated[dt.date, BeforeValidator(_no_number), AfterValidator(_plausible)]
Moment = Annotated[dt.datetime, BeforeValidator(_no_number), AfterValidator(_plausible)]
TimeZone = Annotated[str, AfterValidator(_known_timezone)]
LocalPath = Annotated[Path, BeforeValidator(_no_url), AfterValidator(_beside_the_file)]
