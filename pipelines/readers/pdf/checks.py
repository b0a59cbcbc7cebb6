"""What must hold of a file's bytes before pdfium is given them."""

import mmap
import re
import zlib
from pathlib import Path

from fleet_readiness.pipelines.errors import UnreadableFileError

MAX_STREAM_BYTES = 2**26  # What one page or font unpacks to. A dense page takes 300 kB.
_STREAM = re.compile(rb"(?<!end)stream\r?\n")
_NOT_UNPACKED = re.compile(rb"/Subtype\s*/Image|/EmbeddedFile")


def check_bytes(path: Path) -> None:
    _check_ends(path)
    _check_unpacked_sizes(path)


def _check_ends(path: Path) -> None:
    """pdfium would mend a truncated file, and give the pages that are left without a word."""
    size = path.stat().st_size
    if size == 0:
        raise UnreadableFileError("it is empty. Export it again.")
    with path.open("rb") as file:
        if b"%PDF-" not in file.read(1024):
            raise UnreadableFileError("it is not a PDF. Set format to what it is.")
        file.seek(max(0, size - 65536))
        _, end, after = file.read().rpartition(b"%%EOF")
        if not end or b" obj" in after:
            raise UnreadableFileError("it is truncated: its end is missing. Copy it again.")


def _check_unpacked_sizes(path: Path) -> None:
    """pdfium unpacks a page whole before it can be asked anything. Pictures stay packed."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        end = 0
        while opening := _STREAM.search(data, end):
            start, end = opening.end(), data.find(b"endstream", opening.end())
            if end < 0:
                return
            could_swell = 1032 * (end - start) > MAX_STREAM_BYTES  # Deflate's greatest ratio.
            described = data[max(0, start - 1000) : start].rpartition(b" obj")[2]
            if could_swell and not _NOT_UNPACKED.search(described) and _swells(data[start:end]):
                raise UnreadableFileError(
                    f"a part of it unpacks to more than {MAX_STREAM_BYTES:,} bytes. Export the "
                    "log again, without drawings."
                )


def _swells(packed: bytes) -> bool:
    try:
        return len(zlib.decompressobj().decompress(packed, MAX_STREAM_BYTES + 1)) > MAX_STREAM_BYTES
    except zlib.error:
        return False
