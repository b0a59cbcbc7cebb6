"""Release 0.1 had `readiness_from_events` here, and programs still import it from here."""

from importlib import import_module


def __getattr__(name: str) -> object:
    if name == "readiness_from_events":
        return getattr(import_module("fleet_readiness"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
