"""Dagster definitions and the command line. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dagster_project.component import ReadinessComponent
    from dagster_project.definitions import build_definitions

__all__ = ["ReadinessComponent", "build_definitions"]

_HOMES = {"ReadinessComponent": "component", "build_definitions": "definitions"}


def __getattr__(name: str) -> Any:
    """On first use, since most commands need no Dagster, and it takes a second to import."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
