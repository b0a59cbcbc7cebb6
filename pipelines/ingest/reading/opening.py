"""Open a file, whatever its format and packing, as fragments that can be scanned."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.files import NO_ROOM
from fleet_readiness.pipelines.ingest.reading.readings import Attempt
from fleet_readiness.pipelines.ingest.reading.scan import Fragment, outside_fields, row_digests
from fleet_readiness.pipelines.ingest.reading.unpack import is_packed, unpacked
from fleet_readiness.pipelines.ingest.reading.unpivot import unpivoted
from fleet_readiness.pipelines.readers import delimited, reader_of, readers
from fleet_readiness.pipelines.readers.delimited import Lines
from fleet_readiness.pipelines.readers.reader import Request, Sheet, positions
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.transforms.problems.kinds import Kind, Problem

# The formats in which a row is a line, so that a file may end after any of them.
OF_LINES = ("csv", "jsonl", "shdr")


class Opener:
    def __init__(self, source: Source, scratch: Path) -> None:
        self._source, self._scratch = source, scratch
        self._is_table = source.path is None
        self._format = "parquet" if self._is_table else source.format
        self._outside = {name: spec for name, spec in source.fields.items() if not spec.in_table}
        self._request = Request(
            source.required,
            source.columns,
            source.sheet,
            source.encoding,
            source.separator,
            bool(source.unpivot) or source.compares_whole_rows,
            may_assume_zone=not (source.timezone or source.time_format),
        )

    def fragments(self, attempt: Attempt) -> Iterator[Fragment]:
        """A file that cannot be read ends early, with the attempt's error set."""
        path, name = Path(attempt.path), attempt.reading.file
        try:
            if is_packed(attempt.path):
                yield from self._archive(attempt, path, name)
            else:
                yield from self._file(attempt, path, name, "")
        except UnreadableFileError as error:
            attempt.error = str(error)
        except OSError as error:
            if error.errno in NO_ROOM:
                raise
            attempt.error = f"it cannot be opened: {error.strerror or error}. Check the file."
        except Exception as error:  # Readers stand on libraries, and some are users' own.
            attempt.error = (
                f"the {attempt.reading.format} reader failed on it ({type(error).__name__}: "
                f"{error}). Check the file; if it is sound, report this."
            )

    def _archive(self, attempt: Attempt, path: Path, name: str) -> Iterator[Fragment]:
        """A member that is no log costs only itself."""
        failures, any_read = [], False
        for copy, inner in unpacked(path, name, self._scratch):
            member = inner[len(name) + 1 :]
            begun = False
            try:
                for fragment in self._file(attempt, copy, inner, member):
                    begun = any_read = True
                    yield fragment
            except UnreadableFileError as error:
                failures.append(f"{member}: {error}" if member else str(error))
                if begun:
                    raise UnreadableFileError(failures[-1]) from None
        if failures and not any_read:
            raise UnreadableFileError(failures[0])
        attempt.problems += [Problem(Kind.UNREADABLE_FILE, failure) for failure in failures]

    def _file(self, attempt: Attempt, path: Path, name: str, member: str) -> Iterator[Fragment]:
        reader = readers()[self._format] if self._format else reader_of(path, name)
        attempt.reading.format = "table" if self._is_table else reader.name
        attempt.lacks_line_end = reader.name in OF_LINES and not _ends_line(path)
        read = delimited.read_lines if reader is delimited.READER else reader.read
        contents: Iterable[Sheet | Lines] = read(path, self._request)
        for content in contents:
            if isinstance(content, Sheet):
                place = ", ".join(filter(None, (member, content.place)))
                separator, notes = None, content.notes
            else:
                place, separator, notes = member, content.layout.separator, content.block.notes
            for kind, message in notes:
                attempt.note(kind, message)
            outside = outside_fields(self._outside, name, content.text)
            digests = row_digests(content) if self._source.compares_whole_rows else None
            for part in self._parts(content):
                yield Fragment(
                    attempt.reading.file_id, part, place, reader.typed, outside, separator, digests
                )

    def _parts(self, content: Sheet | Lines) -> Iterator[Sheet | Lines]:
        """Each sheet has just the wanted columns, in their order."""
        names, wanted = self._request.columns, self._source.wanted
        if isinstance(content, Sheet) and names and not set(names) >= set(content.cells.columns):
            renamed = content.cells.rename(dict(zip(content.cells.columns, names, strict=False)))
            content = replace(content, cells=renamed)
        for part in unpivoted(content, self._source) if self._source.unpivot else [content]:
            if isinstance(part, Sheet):
                found = zip(wanted, positions(wanted, part.cells.columns), strict=True)
                cells = [part.cells.to_series(at).cast(pl.String).alias(name) for name, at in found]
                part = replace(part, cells=pl.DataFrame(cells))
            yield part


def _ends_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4, 0))
        return file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
