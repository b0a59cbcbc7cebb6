"""Writing a file so that a reader, or the run after a crash, sees all of it or none."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Thread
from uuid import uuid4


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def move_into_place(draft: Path, path: Path) -> None:
    flush_to_disk(draft)
    draft.replace(path)


@contextmanager
def freed_later(paths: Iterable[Path]) -> Iterator[None]:
    """Replacing a large file waits while the system frees it, unless it is still open."""
    with ExitStack() as opened:
        for path in paths if os.name == "posix" else ():  # Windows cannot replace an open file.
            with suppress(OSError):
                opened.enter_context(path.open("rb"))
        yield
        Thread(target=opened.pop_all().close).start()


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A path to write to, which becomes `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid4().hex}.draft")
    try:
        yield draft
        move_into_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)
