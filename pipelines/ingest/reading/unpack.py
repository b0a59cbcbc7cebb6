"""Gzip and zip around any format."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from pathlib import Path, PurePosixPath
from typing import IO
from uuid import uuid4

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers import PACKED_SUFFIXES

# Logs pack 10 to 50 times. A file may unpack to the allowance, or to this multiple of its size.
ALLOWANCE_BYTES = 256 * 2**20
MAX_RATIO = 200
MAX_MEMBERS = 100_000
MAX_DEPTH = 3

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".jsonl", ".ndjson", ".shdr", ".log")
Stream = IO[bytes] | gzip.GzipFile

_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeError)


def is_packed(name: str) -> bool:
    return name.lower().endswith((*PACKED_SUFFIXES, ".momz"))  # StanForD has its own for a zip.


def is_clutter(name: str) -> bool:
    """Hidden files, the lock files of office programs, and what file managers leave."""
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def unpacked(
    path: Path, name: str, scratch: Path, most_text_bytes: int | None = None
) -> Generator[tuple[Path, str], None, None]:
    """Each file inside, as a temporary file and a name such as logs.zip/may.csv.

    Text that is longer than `most_text_bytes` is cut short.
    """
    try:
        yield from _Unpacker(path.stat().st_size, scratch, most_text_bytes).files(path, name, 0)
    except _DAMAGE as error:
        raise UnreadableFileError(
            f"the archive is empty, truncated or damaged ({error}). Copy or pack it again."
        ) from None
    except NotImplementedError as error:
        raise UnreadableFileError(
            f"it cannot be unpacked: {error}. Pack it as a plain zip."
        ) from None


class _Unpacker:
    def __init__(self, packed_bytes: int, scratch: Path, most_text_bytes: int | None) -> None:
        self._packed_bytes: Callable[[], int] = lambda: packed_bytes
        self._scratch, self._most_text_bytes = scratch, most_text_bytes
        self._bytes = self._members = 0

    def files(self, path: Path, name: str, depth: int) -> Iterator[tuple[Path, str]]:
        if not is_packed(name):
            yield path, name
            return
        if depth == MAX_DEPTH:
            raise UnreadableFileError(f"archives lie more than {MAX_DEPTH} deep in it. Unpack it.")
        for stream, inner in self._streams(path, name, depth):
            copy = self._scratch / f"{uuid4().hex}{PurePosixPath(inner).suffix[:10]}"
            try:
                self._copy(stream, copy)
                yield from self.files(copy, inner, depth + 1)
            finally:
                copy.unlink(missing_ok=True)

    def _streams(self, path: Path, name: str, depth: int) -> Iterator[tuple[Stream, str]]:
        if name.lower().endswith(".gz"):
            with path.open("rb") as file, gzip.open(file) as stream:
                if depth == 0:  # Gzip states no size, so it is judged by what has been read of it.
                    self._packed_bytes = file.tell
                yield stream, name[:-3]
            return
        with zipfile.ZipFile(path) as archive:
            members = [
                member
                for member in archive.infolist()
                if not member.is_dir()
                and not any(is_clutter(p) for p in member.filename.split("/") if p.strip("."))
            ]
            self._members += len(members)
            self._check(sum(member.file_size for member in members))
            if not members:
                raise UnreadableFileError("the archive holds no file. Pack it again, or remove it.")
            for member in sorted(members, key=lambda member: member.filename):
                if member.flag_bits & 1:
                    raise UnreadableFileError("it is encrypted. Pack it without a password.")
                with archive.open(member) as stream:
                    yield stream, f"{name}/{member.filename}"

    def _copy(self, stream: Stream, copy: Path) -> None:
        most = self._most_text_bytes if copy.suffix.lower() in _TEXT_SUFFIXES else None
        with copy.open("wb") as file:
            while (not most or file.tell() < most) and (data := stream.read(2**20)):
                self._bytes += len(data)
                self._check(0)
                file.write(data)

    def _check(self, coming_bytes: int) -> None:
        if self._members > MAX_MEMBERS:
            raise UnreadableFileError(
                f"it holds more than the limit of {MAX_MEMBERS:,} files. Unpack it."
            )
        if self._bytes + coming_bytes > max(ALLOWANCE_BYTES, MAX_RATIO * self._packed_bytes()):
            raise UnreadableFileError(
                f"it unpacks to more than {ALLOWANCE_BYTES // 2**20} MiB, and more than "
                f"{MAX_RATIO} times its size. If it is a real log, unpack it yourself."
            )
