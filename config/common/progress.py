"""Lets long work say how far it is, without knowing whether anybody listens."""

import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from django.db import connection

T = TypeVar("T")
Batch = TypeVar("Batch", bound=Sized)

# SQLite has no queue of writers: those who wait retry every 100 ms, and must find the lock free.
SQLITE_PAUSE_SECONDS = 0.11


@dataclass
class Progress:
    # Untranslated.
    stage: str = ""
    done: int = 0
    # Zero while it is not known.
    total: int = 0

    @contextmanager
    def listening(self) -> Iterator[None]:
        token = _listener.set(self)
        try:
            yield
        finally:
            _listener.reset(token)


_listener: ContextVar[Progress | None] = ContextVar("progress", default=None)


def begin(stage: str) -> None:
    """Names what the work does next, in a text marked with `N_`."""
    if progress := _listener.get():
        progress.stage, progress.done, progress.total = stage, 0, 0


def advance(done: int, total: int) -> None:
    if progress := _listener.get():
        progress.done, progress.total = done, total


def counted(items: Iterable[T], *, total: int) -> Iterator[T]:
    for done, item in enumerate(items):
        advance(min(done, total), total)
        yield item


def paced(batches: Iterable[Batch], *, total: int) -> Iterator[Batch]:
    """Counts the batches' items as progress. Where each batch is a transaction on SQLite, it lets other writers in."""
    done = 0
    for batch in batches:
        if done and connection.vendor == "sqlite" and not connection.in_atomic_block:
            time.sleep(SQLITE_PAUSE_SECONDS)
        advance(done, total)
        yield batch
        done += len(batch)
    advance(done, total)
