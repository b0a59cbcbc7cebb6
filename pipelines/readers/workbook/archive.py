"""A look inside an xlsx or ods file before it is loaded: its size, and cells that have no value.

Calamine unpacks whatever it is given, lays a sheet out as a full rectangle, and gives a failed
or uncalculated formula as an empty cell, which would pass for a row with no end.
"""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from fleet_readiness.pipelines.errors import UnreadableFileError

MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 30_000_000  # In the rectangle that a sheet's values span.
UNCALCULATED = "#UNCALCULATED"

_CHUNK_BYTES = 2**22
_FILLED = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')
_ERROR = re.compile(rb'r="([A-Z]{1,3})(\d+)"[^<>]* t="e"[^<>/]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_NO_RESULT = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"([^<>/]*)><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_ZERO_RESULT = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^<>/]*><f[^<]*(?:</f>)?<v>0</v></c>')

Faults = dict[tuple[int, int], str]  # What stands in place of a value, by row and column from 0.


def inspect(path: Path) -> dict[str, Faults]:
    """By sheet. Refuses a file that is past the limits."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
                raise UnreadableFileError(
                    f"it unpacks to more than {MAX_UNPACKED_BYTES:,} bytes. Save the log as CSV."
                )
            # Unpacking here also proves that the stated sizes are true.
            is_raw = _was_never_calculated(archive)
            faults = {m.filename: _faults(_chunks(archive, m), is_raw) for m in members}
            if not any(faults.values()):
                return {}
            return {name: faults.get(part, {}) for name, part in _sheet_parts(archive)}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, SyntaxError) as error:
        raise UnreadableFileError(f"it is truncated or damaged ({error}). Save it again.") from None


def _chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Cut between rows. Only worksheets are given, but all members are unpacked."""
    rest = b""
    with archive.open(member) as stream:
        while data := stream.read(_CHUNK_BYTES):
            if member.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in data:
                raise UnreadableFileError(
                    "it declares XML entities, which are not expanded. Save it again."
                )
            if "worksheets/" in member.filename:
                whole, _, rest = (rest[-_CHUNK_BYTES:] + data).rpartition(b"row>")
                yield whole


def _was_never_calculated(archive: zipfile.ZipFile) -> bool:
    """Libraries that write formulas store 0 as their results, and ask for a calculation."""
    if "xl/workbook.xml" not in archive.namelist():
        return False
    with archive.open("xl/workbook.xml") as stream:
        return bool(re.search(rb'fullCalcOnLoad="(1|true)"', stream.read(_CHUNK_BYTES)))


def _faults(chunks: Iterator[bytes], is_raw: bool) -> Faults:
    faults: Faults = {}
    height = width = 0
    for chunk in chunks:
        if filled := _FILLED.findall(chunk):
            letters, rows = map(set, zip(*filled, strict=True))
            height = max(height, *map(int, rows))
            width = max(width, *(_column(each) + 1 for each in letters))
        if height * width > MAX_CELLS:
            raise too_many_cells()
        for column, row, error in _ERROR.findall(chunk) if b't="e"' in chunk else ():
            faults[int(row) - 1, _column(column)] = error.decode(errors="replace")
        for column, row, attributes in _NO_RESULT.findall(chunk) if b"<f" in chunk else ():
            if b't="str"' not in attributes:  # Whose result may truly be empty.
                faults[int(row) - 1, _column(column)] = UNCALCULATED
        for column, row in _ZERO_RESULT.findall(chunk) if is_raw and b"<f" in chunk else ():
            faults[int(row) - 1, _column(column)] = UNCALCULATED
    return faults


def too_many_cells() -> UnreadableFileError:
    return UnreadableFileError(
        f"a sheet spans more than {MAX_CELLS:,} cells. Delete any stray value far from the log, "
        "or save the log as CSV."
    )


def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(reversed(letters))) - 1


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): each.get("Target", "") for each in relations}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        relation = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        yield sheet.get("name", ""), posixpath.join("/xl", targets[relation]).lstrip("/")
