"""What a run is doing, through `logging`: DEBUG for where it is, and INFO for what it has done."""

import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

LOG = logging.getLogger("fleet_readiness")


@contextmanager
def step(name: str) -> Iterator[None]:
    LOG.debug("%s", name)
    started = time.perf_counter()
    yield
    LOG.info("%s: %.2f s", name, time.perf_counter() - started)


def counted(items: Iterable[T], total: int, name: str, unit: str) -> Iterator[T]:
    for number, item in enumerate(items, 1):
        if total > 1:
            LOG.debug("%s: %s of %s %s", name, f"{number:,}", f"{total:,}", unit)
        yield item


@contextmanager
def logging_to(handler: logging.Handler) -> Iterator[None]:
    """For as long as the block runs, at the handler's level."""
    former = LOG.level
    LOG.setLevel(min(handler.level, LOG.getEffectiveLevel()))
    LOG.addHandler(handler)
    try:
        yield
    finally:
        LOG.removeHandler(handler)
        LOG.setLevel(former)
