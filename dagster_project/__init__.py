"""Dagster definitions and the command line."""

import fleet_readiness

__all__ = ["ReadinessComponent", "build_definitions"]


def __getattr__(name: str) -> object:
    """These two are also public as names of `dagster_project`."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(fleet_readiness, name)
