"""Fingerprints, by which a refresh knows the work that it has done before."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from importlib.util import resolve_name
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_COMPUTING_CODE = (
    "reliability_ops/**/*.py",
    "transforms/**/*.py",
    "pipelines/**/*.py",
    "sql/**/*.sql",
)
_LIBRARIES = ("duckdb", "numpy", "polars", "scipy", "tzdata")


def digest(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:32]


def fingerprint(*things: object) -> str:
    """Of the things, and of all our code: another release may compute otherwise."""
    return digest(_all_code(), things)


@cache
def _all_code() -> str:
    files = sorted(file for pattern in _COMPUTING_CODE for file in _PACKAGE.glob(pattern))
    return digest([*map(version, _LIBRARIES)], [file.read_bytes() for file in files])


@cache
def code_fingerprint(module: str) -> str:
    """Of a module, all that it imports of its own package, and the versions of its libraries."""
    package = module.partition(".")[0]
    sources: dict[str, bytes] = {}
    libraries, waiting = set[str](), [module]
    while waiting:
        name = waiting.pop()
        if name.partition(".")[0] != package:
            libraries.add(name.partition(".")[0])
        elif name not in sources and (file := _source_file(name)):
            sources[name] = file.read_bytes()
            parent = name if file.stem == "__init__" else name.rpartition(".")[0]
            waiting += _imports(sources[name], parent)
    versions = [
        _version(name) for name in sorted(libraries - sys.stdlib_module_names - {"fleet_readiness"})
    ]
    return digest(sorted(sources.items()), versions)


def _source_file(module: str) -> Path | None:
    """Found without importing more than the top-level package."""
    package, *steps = module.split(".")
    top = import_module(package)
    if not hasattr(top, "__path__"):
        file = Path(str(getattr(top, "__file__", "")))
        return file if not steps and file.suffix == ".py" else None
    paths = (Path(folder, *steps) for folder in top.__path__)
    files = (file for path in paths for file in (path / "__init__.py", path.with_suffix(".py")))
    return next((file for file in files if file.is_file()), None)


def _imports(source: bytes, parent: str) -> Iterator[str]:
    """The names that may be modules."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                module = resolve_name("." * node.level + (node.module or ""), parent)
                yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


@cache
def _version(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:
        return None
