"""Make `pipelines` and the other former top-level packages aliases of ours.

An alias is the same module object, so classes compare equal under both names. A host's own
package of such a name always wins, wherever it lies on the path and however it was installed.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from types import ModuleType

_OLD_PACKAGES = ("dagster_project", "pipelines", "reliability_ops", "transforms")


def install() -> None:
    # First in line, or `pipelines.errors` would be loaded a second time from the alias's path.
    sys.meta_path.insert(0, _AliasImporter())


class _AliasImporter:
    def find_spec(
        self, name: str, path: object = None, target: object = None
    ) -> "ModuleSpec | None":
        package = name.partition(".")[0]
        if package not in _OLD_PACKAGES:
            return None
        from importlib.util import find_spec, spec_from_loader

        if name == package:
            is_alias = not _host_has(package)
        else:
            is_alias = getattr(sys.modules.get(package), "__name__", "") == _new_name(package)
        if not is_alias or not (ours := find_spec(_new_name(name))):
            return None
        spec = spec_from_loader(name, self, origin=ours.origin)  # type: ignore[arg-type]
        if spec:
            spec.submodule_search_locations = ours.submodule_search_locations
        return spec

    def create_module(self, spec: "ModuleSpec") -> None:
        """Python makes a blank one, which `exec_module` replaces."""

    def exec_module(self, module: "ModuleType") -> None:
        from importlib import import_module

        sys.modules[module.__name__] = import_module(_new_name(module.__name__))


def _new_name(old_name: str) -> str:
    return f"fleet_readiness.{old_name}"


def _host_has(package: str) -> bool:
    others = (finder for finder in sys.meta_path if not isinstance(finder, _AliasImporter))
    spec = next(filter(None, (finder.find_spec(package, None) for finder in others)), None)
    if spec is None:
        return False
    if spec.origin is None:  # A bare folder, which may hold a CI's pipelines and no code at all.
        walks = (os.walk(folder) for folder in spec.submodule_search_locations or ())
        return any(file.endswith(".py") for walk in walks for *_, files in walk for file in files)
    # Python that is started in a checkout of ours finds our own top-level folders.
    root = os.path.dirname(os.path.dirname(spec.origin))
    return not os.path.isfile(os.path.join(root, "src", "fleet_readiness", "old_names.py"))
