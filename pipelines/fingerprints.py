"""Fingerprints, by which a refresh knows the work that it has done before."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from fleet_readiness.pipelines.queries import SQL_DIR

_PACKAGES = ("reliability_ops", "transforms", "pipelines")
_LIBRARIES = ("duckdb", "numpy", "polars", "scipy", "tzdata")


def fingerprint(*things: object) -> str:
    """Of the things' reprs, and of the code: another release may compute otherwise."""
    return hashlib.sha256(repr((_code(), things)).encode()).hexdigest()[:32]


@cache
def _code() -> str:
    root = Path(__file__).resolve().parent.parent
    sources = [path for package in _PACKAGES for path in (root / package).rglob("*.py")]
    digest = hashlib.sha256(repr([version(library) for library in _LIBRARIES]).encode())
    for path in sorted([*sources, *SQL_DIR.rglob("*.sql")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()
