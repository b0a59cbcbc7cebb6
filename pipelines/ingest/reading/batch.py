"""Read a batch of one source's files, in chunks of bounded size. This is what workers run."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar
from uuid import uuid4

import polars as pl

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.ingest.reading import day_order
from fleet_readiness.pipelines.ingest.reading.events import Events
from fleet_readiness.pipelines.ingest.reading.opening import Opener
from fleet_readiness.pipelines.ingest.reading.readings import MOST_PROBLEMS, Attempt, placed
from fleet_readiness.pipelines.ingest.reading.scan import Fragment, Scanner
from fleet_readiness.pipelines.progress import counted
from fleet_readiness.pipelines.readers.delimited import Lines
from fleet_readiness.pipelines.settings.sources import Source
from fleet_readiness.transforms.problems.kinds import Kind, Problem

T = TypeVar("T")

CHUNK_ROWS = 400_000
CHUNK_BYTES = 15 * 2**20  # Just under a block of text.


@dataclass(frozen=True)
class Batch:
    source: Source
    timezone: str
    attempts: list[Attempt]
    likely_day_first: bool
    scratch: Path


def read_batch(batch: Batch, store: Callable[[pl.DataFrame], None]) -> list[Attempt]:
    """`store` is given the events, also some of files that then turn out unreadable."""
    attempts = {attempt.reading.file_id: attempt for attempt in batch.attempts}
    events = Events(batch.source, batch.timezone, attempts, batch.likely_day_first)
    zoned = batch.source.model_copy(update={"timezone": batch.timezone})
    with (
        TemporaryDirectory(dir=batch.scratch) as folder,
        closing(Scanner(zoned, Path(folder))) as scanner,
        ThreadPoolExecutor(1) as beside,
    ):
        chunks = _chunks(batch.attempts, Opener(batch.source, Path(folder)))
        scans = (
            (fragments, file, beside.submit(scanner.scan, fragments)) for fragments, file in chunks
        )
        for fragments, unfinished_file, scan in _one_ahead(scans):
            rows, unsplit = scan.result()
            for number, row, cause in unsplit:
                attempt, place = attempts[fragments[number].file_id], fragments[number].place
                attempt.reading.rows_read += 1
                attempt.reject(row, placed(place, cause))
            store(events.take(rows, unfinished_file))
    for attempt in batch.attempts:
        if batch.source.day_first is None and not attempt.error:
            day_order.conclude(attempt)
        _conclude_rejections(attempt)
        if attempt.first_at_odds:
            row, message = attempt.first_at_odds
            message += f" Such rows in this file: {attempt.ends_at_odds:,}."
            attempt.problems.append(Problem(Kind.END_AND_DURATION, message, row=row))
    return batch.attempts


def read_batch_to_parquet(batch: Batch) -> tuple[list[Attempt], list[Path]]:
    """For another process. A task that is run twice writes files of its own each time."""
    if not batch.scratch.is_dir():
        raise ReadinessError(
            f"A worker cannot see {batch.scratch}. Workers need the logs and the warehouse folder "
            "under the same paths as this machine."
        )
    paths = []

    def store(events: pl.DataFrame) -> None:
        paths.append(batch.scratch / f"{uuid4().hex}.parquet")
        with paths[-1].open("wb") as file:
            events.write_parquet(file, compression="lz4")

    return read_batch(batch, store), paths


def _chunks(attempts: list[Attempt], opener: Opener) -> Iterator[tuple[list[Fragment], int | None]]:
    """Fragments to scan together, and the file that goes on after them, if one does.

    Where a file is cut depends on that file alone, so its rows do not depend on its batch.
    """
    chunk: list[Fragment] = []
    filled = 0.0
    for attempt in counted(attempts, len(attempts), "reading the logs", "files"):
        own = 0.0
        for fragment in opener.fragments(attempt):
            if own >= 1:
                yield chunk, fragment.file_id
                chunk, filled, own = [], 0, 0
            chunk.append(fragment)
            own += _share_of_chunk(fragment)
            if attempt.error:
                break
        if (filled := filled + own) >= 1:
            yield chunk, None
            chunk, filled = [], 0
    if chunk:
        yield chunk, None


def _one_ahead(items: Iterator[T]) -> Iterator[T]:
    """Give each item only once the next is under way."""
    waiting = list(islice(items, 1))
    for item in items:
        yield waiting.pop()
        waiting.append(item)
    yield from waiting


def _share_of_chunk(fragment: Fragment) -> float:
    if isinstance(fragment.content, Lines):
        block = fragment.content.block
        return max(block.count / CHUNK_ROWS, len(block.data) / CHUNK_BYTES)
    return fragment.content.cells.height / CHUNK_ROWS


def _conclude_rejections(attempt: Attempt) -> None:
    reading = attempt.reading
    if reading.rows_rejected and reading.rows_rejected == reading.rows_read and not attempt.error:
        row, cause = min(
            (p.row, p.message) for p in attempt.problems if p.kind == Kind.REJECTED_ROW
        )
        attempt.error = f"none of its rows can be read. Row {row}: {cause}"
    elif (unlisted := reading.rows_rejected - MOST_PROBLEMS) > 0:
        message = f"{unlisted:,} more rows were rejected. Correct the cause of those listed first."
        attempt.problems.append(Problem(Kind.REJECTED_ROW, message))
