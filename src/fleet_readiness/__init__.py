"""Machine logs in; semi-Markov models and the readiness of a whole fleet out.

The names in `__all__` are the public API. The packages below this one are private.
"""

# Every Python process of the environment imports this file, for the old names. So it imports next
# to nothing, not even typing.
import os

from fleet_readiness import old_names

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fleet_readiness.dagster_project.component import ReadinessComponent
    from fleet_readiness.dagster_project.definitions import build_definitions
    from fleet_readiness.pipelines.errors import UnreadableFileError
    from fleet_readiness.pipelines.from_events import readiness_from_events
    from fleet_readiness.pipelines.notebook import analyse
    from fleet_readiness.pipelines.readers import Reader, Request, Sheet
    from fleet_readiness.reliability_ops.chains import (
        is_irreducible,
        limit_probabilities,
        stationary,
    )
    from fleet_readiness.reliability_ops.laws import Law

__all__ = [
    "Law",
    "Reader",
    "ReadinessComponent",
    "Request",
    "Sheet",
    "UnreadableFileError",
    "analyse",
    "build_definitions",
    "is_irreducible",
    "limit_probabilities",
    "readiness_from_events",
    "stationary",
]

_MODULES = {
    "dagster_project.component": ("ReadinessComponent",),
    "dagster_project.definitions": ("build_definitions",),
    "pipelines.errors": ("UnreadableFileError",),
    "pipelines.notebook": ("analyse",),
    "pipelines.readers": ("Reader", "Request", "Sheet"),
    "reliability_ops.chains": ("is_irreducible", "limit_probabilities", "stationary"),
    "reliability_ops.laws": ("Law",),
    "pipelines.from_events": ("readiness_from_events",),
}


def __getattr__(name: str) -> object:
    """Import a public name on first use. Dagster alone takes a second."""
    from importlib import import_module

    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


# In a checkout, the links beside this file lead to the top-level folders. Git on Windows writes
# them as plain files, so look in the checkout's root then.
if not os.path.isdir(os.path.join(__path__[0], "pipelines")):
    __path__.append(os.path.dirname(os.path.dirname(__path__[0])))

old_names.install()
