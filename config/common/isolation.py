"""Goes over many rows so that a failure on one costs only that one."""

import logging
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction

from config.common import progress
from config.common.batches import batches
from config.common.refusal import N_, Refusal

T = TypeVar("T")
Work = Callable[[list[int]], Iterable[T]]

logger = logging.getLogger(__name__)


@dataclass
class Isolated(Generic[T]):
    results: list[T] = field(default_factory=list)
    # Why each id that was left out failed.
    causes: dict[int, Refusal] = field(default_factory=dict)


def isolate(ids: Iterable[int], work: Work[T], *, what: str, size: int = 200, writes: bool = True) -> Isolated[T]:
    """Does the work in batches, a transaction each. One that fails is rolled back and done in halves.

    Inside a transaction, lock every id's rows first: a later batch must not go back for an earlier lock.
    `what` names an id in the log.
    """
    done: Isolated[T] = Isolated()
    waiting = list(batches(ids, size))[::-1]
    total = left = sum(map(len, waiting))
    while waiting:
        progress.advance(total - left, total)
        batch = waiting.pop()
        try:
            # On SQLite a transaction stops every other writer, so mere reading goes without one.
            with transaction.atomic() if writes or connection.in_atomic_block else nullcontext():
                results = list(work(batch))
        except (OperationalError, InterfaceError):
            # The database is gone or busy. That is no row's fault, and the caller tries again.
            raise
        except Exception as error:
            if half := len(batch) // 2:
                waiting += [batch[half:], batch[:half]]
            else:
                done.causes[batch[0]] = cause_of(error, what=what, pk=batch[0])
                left -= 1
        else:
            left -= len(batch)
            done.results += results
    return done


def cause_of(error: Exception, *, what: str, pk: int) -> Refusal:
    """Gives staff's words for an exception, and logs one that nobody expected. Its own text may quote anything."""
    if isinstance(error, Refusal):
        return error
    if settings.RAISE_FAULTS:
        raise error
    logger.error("%s %s failed", what, pk, exc_info=error)
    return Refusal(
        N_("The program failed here (%(error)s). The details are in the server's log."), error=type(error).__name__
    )
