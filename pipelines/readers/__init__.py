"""The formats. Each is a module with a `READER`; other packages add theirs by an entry point."""

from collections.abc import Container
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet

__all__ = ["Reader", "Request", "Sheet", "reader_by_suffix", "reader_of", "readers"]

ENTRY_POINTS = "fleet_readiness.readers"
PACKED_SUFFIXES = (".gz", ".zip")

_MODULES = ("delimited", "json", "jsonl", "parquet", "pdf", "shdr", "stanford", "workbook")
# Such files often lie among logs and are none, so a folder takes them only if `format` says so.
_ON_REQUEST = (f"{__name__}.json", f"{__name__}.shdr")
# For files whose name does not say what they are.
_SIGNATURES = {
    b"%PDF-": ".pdf",
    b"PAR1": ".parquet",
    b"PK\x03\x04": ".xlsx",
    b"\xd0\xcf\x11\xe0": ".xls",
    b"<?xml": ".mom",
    b'{"': ".jsonl",
}


@cache
def readers() -> dict[str, Reader]:
    """By name. A later one takes a suffix from an earlier, so users' readers come last."""
    return {reader.name: reader for reader, _ in _installed()}


@cache
def reader_modules() -> dict[str, str]:
    """The module that each reader comes from."""
    return {reader.name: module for reader, module in _installed()}


@cache
def _installed() -> list[tuple[Reader, str]]:
    ours = [f"{__name__}.{module}" for module in _MODULES]
    found = [(import_module(module).READER, module) for module in ours]
    for entry in sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name):
        try:
            if not isinstance(reader := entry.load(), Reader):
                raise TypeError("it is not a Reader")
        except Exception as error:
            raise SettingsError(
                f"The reader {entry.value} cannot be loaded: {error}. Repair or uninstall the "
                "package that it comes from."
            ) from None
        found.append((reader, entry.module))
    return found


def reader_by_suffix(name: str) -> Reader | None:
    name = name.lower()
    while name.endswith(PACKED_SUFFIXES):
        name = name.rpartition(".")[0]
    current = (r for r, _ in reversed(_installed()) if readers()[r.name] is r)
    return next((reader for reader in current if name.endswith(reader.suffixes)), None)


def is_log_in_folder(name: str, formats: Container[str | None] = ()) -> bool:
    """Whether a path that names the file's folder means this file."""
    reader = reader_by_suffix(name)
    return bool(
        reader and (reader.name in formats or reader_modules()[reader.name] not in _ON_REQUEST)
    )


def reader_of(path: Path, name: str) -> Reader:
    """By the name's suffix, else by the file's first bytes, else that of delimited text."""
    if reader := reader_by_suffix(name):
        return reader
    with path.open("rb") as file:
        head = file.read(16).removeprefix(b"\xef\xbb\xbf")
    suffix = next((s for signature, s in _SIGNATURES.items() if head.startswith(signature)), "")
    return reader_by_suffix(suffix) or readers()["csv"]
