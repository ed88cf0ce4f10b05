"""Builds a situation once, and repeats its SQL for each later test that would build the same one from the same start.

This is for SQLite alone, so `make test-servers` builds every situation afresh.
"""

import hashlib
import pickle
from contextlib import contextmanager
from datetime import datetime
from functools import wraps
from typing import NamedTuple

from django.db import connection, models

from config.common import clock


class _Recording(NamedTuple):
    writes: list
    digest: bytes
    result: bytes
    ended_at: datetime


_recordings = {}


class Journal:
    """All that one test has written. Two tests with the same digest have the same database."""

    def __init__(self):
        self.writes, self.traveller = [], None
        self._digest, self._digested = b"", 0

    def __call__(self, execute, sql, parameters, many, context):
        if sql.startswith("SELECT"):
            return execute(sql, parameters, many, context)
        parameters = list(parameters) if many else parameters
        result = execute(sql, parameters, many, context)
        self.writes.append((sql, parameters, many))
        return result

    @property
    def digest(self):
        for sql, parameters, _many in self.writes[self._digested :]:
            # A savepoint's name differs each time.
            statement = sql.partition("SAVEPOINT")[0], parameters
            self._digest = hashlib.sha256(self._digest + repr(statement).encode()).digest()
        self._digested = len(self.writes)
        return self._digest

    def record(self, build):
        start = len(self.writes)
        result = build()
        return result, _Recording(self.writes[start:], self.digest, pickle.dumps(result), clock.now())

    def replay(self, recording):
        cursor = connection.create_cursor()
        for sql, parameters, many in recording.writes:
            (cursor.executemany if many else cursor.execute)(sql, parameters)
        cursor.close()
        self.writes += recording.writes
        self._digest, self._digested = recording.digest, len(self.writes)
        if self.traveller and recording.ended_at > clock.now():
            self.traveller.move_to(recording.ended_at.timestamp())
        return pickle.loads(recording.result)


@contextmanager
def journalled():
    journal = Journal()
    if connection.vendor != "sqlite":
        yield journal
        return
    with connection.execute_wrapper(journal):
        yield journal


def replayed(build):
    """Marks a helper or a fixture that only writes rows and moves the clock forward, and whose result can be pickled.

    It goes by the database, the minute and its arguments, not by settings or patches. So it must not be what is tested.
    """

    @wraps(build)
    def build_or_replay(*arguments, **named):
        if not (journal := _sole_journal()):
            return build(*arguments, **named)
        # A test that commits leaves the tables' counters moved on.
        counters = connection.connection.execute("SELECT * FROM sqlite_sequence").fetchall()
        given = [_name(each) for each in (*arguments, *named, *named.values())]
        key = build, journal.digest, f"{clock.now():%F %R}", *counters, *given
        if key in _recordings:
            return journal.replay(_recordings[key])
        result, _recordings[key] = journal.record(lambda: build(*arguments, **named))
        return result

    return build_or_replay


def _sole_journal():
    """Gives none outside a test's transaction, or while something else watches the queries."""
    watchers = connection.execute_wrappers
    is_alone = len(watchers) == 1 and isinstance(watchers[0], Journal) and not connection.queries_logged
    return watchers[0] if is_alone and connection.in_atomic_block else None


def _name(argument):
    if isinstance(argument, models.Model):
        return type(argument), argument.pk
    # A fixture such as `travel` gives a new function each time.
    return getattr(argument, "__code__", None) or repr(argument)
