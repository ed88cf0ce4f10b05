"""Inside a worker: which kind of work it is at, and the points at which it can be stopped."""

import os
import smtplib
import threading
import time
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import wraps

import httpx
from django.conf import settings
from django.core.files import locks
from django.core.files.storage import FileSystemStorage
from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import CursorWrapper
from kombu import Producer

from billing.models import Run
from config.celery import app
from config.common import jobs
from config.common.models import FileImport, Job

# Not a point, but any moment of the work. It is counted in milliseconds.
INSTANT = "instant"
_CHANGING = ("INSERT", "UPDATE", "DELETE")


def tasks():
    app.loader.import_default_modules()
    return {name: task for name, task in app.tasks.items() if not name.startswith(("celery.", "tests."))}


def all_work():
    """The product's own list, so that new work cannot be left out unnoticed."""
    return {*tasks(), *(f"job {name}" for name in settings.JOBS)} - {jobs.run.name}


def kind_of(task, *arguments):
    """Gives the work and its variety, and whether a kill would leave it another try."""
    if task is jobs.run._get_current_object():
        job = Job.objects.filter(pk=arguments[0]).first()
        if job is None:
            return None, False
        entry = FileImport.objects.filter(job=job).first()
        variety = entry.kind if entry else job.arguments.get("name") or job.arguments.get("path", "")
        return (f"job {job.work}", variety), job.tries + 1 < jobs.MOST_TRIES
    if task.name.startswith("billing.runs.") and arguments:
        run = Run.objects.get(pk=arguments[0])
        return (task.name, "nightly" if run.is_nightly else "preview" if run.is_preview else "by staff"), True
    return (task.name, ""), True


@dataclass
class Piece:
    """One task or job, from its start to its end."""

    kind: tuple
    may_die: bool
    begun: float = field(default_factory=time.monotonic)
    points: Counter = field(default_factory=Counter)
    has_changed_anything: bool = False


class Watch:
    """`aims` gives each kind of work a sort of point, and how many of those to let pass."""

    def __init__(self, pipe):
        self.pipe, self.aims, self.pieces, self.is_doomed = pipe, {}, [], False
        self.census = {}

    def install(self):
        for task in tasks().values():
            task.run = self._as_a_piece(task, task.run)
        self._around(CursorWrapper, "_execute", self._sort_of_statement)
        self._around(CursorWrapper, "_executemany", self._sort_of_statement)
        self._around(BaseDatabaseWrapper, "_commit", lambda *_: "commit")
        self._around(Producer, "publish", lambda *_: "message")
        self._around(httpx.HTTPTransport, "handle_request", lambda *_: "call")
        self._around(smtplib.SMTP, "data", lambda *_: "call")
        for name in ("_save", "delete"):
            self._around(FileSystemStorage, name, lambda *_: "file")
        self._while_a_file_is_empty()

    def _sort_of_statement(self, cursor, sql, *rest):
        return "commit" if str(sql).startswith(_CHANGING) and not connection.in_atomic_block else "statement"

    def _around(self, owner, name, sort_of):
        real = getattr(owner, name)

        @wraps(real)
        def watched(*arguments, **options):
            if not self.pieces or threading.current_thread() is not threading.main_thread():
                return real(*arguments, **options)
            sort = sort_of(*arguments)
            self._pass(sort)
            result = real(*arguments, **options)
            is_write = owner is CursorWrapper and str(arguments[1]).startswith(_CHANGING) and arguments[0].rowcount
            self.pieces[-1].has_changed_anything |= bool(is_write) or sort in ("call", "file", "message")
            self._pass(sort)
            return result

        setattr(owner, name, watched)

    def _while_a_file_is_empty(self):
        real = locks.lock

        def lock(file, flags):
            if self.pieces:
                self._pass("file")
            return real(file, flags)

        locks.lock = lock

    def _as_a_piece(self, task, run):
        @wraps(run)
        def watched(*arguments):
            outer, self.pieces = self.pieces, []
            kind, may_die = kind_of(task, *arguments)
            self.pieces = outer
            if kind is None:
                return run(*arguments)
            with self._inside(Piece(kind, may_die and all(each.may_die for each in outer))):
                return run(*arguments)

        return watched

    @contextmanager
    def _inside(self, piece):
        # A kill that is on its way belongs to the piece that asked for it.
        if self.is_doomed:
            self._wait_for_death()
        self.pieces.append(piece)
        sort, left = self.aims.get(piece.kind, ("", 0))
        if sort == INSTANT and piece.may_die:
            self.is_doomed = True
            self.pipe.send(("kill", piece.kind, sort, left / 1000, self.aims))
        try:
            yield
        finally:
            if self.is_doomed:
                self._wait_for_death()
            self.pieces.pop()
            # A tick that finds nothing to do is not worth a kill.
            if piece.has_changed_anything:
                piece.points[INSTANT] = int(1000 * (time.monotonic() - piece.begun)) + 1
                self.census.setdefault(piece.kind, []).append(piece.points)

    def _pass(self, sort):
        piece = self.pieces[-1]
        piece.points[sort] += 1
        aimed, left = self.aims.get(piece.kind, ("", 0))
        if aimed == sort and piece.may_die and not self.is_doomed:
            if not left:
                self.pipe.send(("kill", piece.kind, sort, 0, self.aims))
                self._wait_for_death()
            self.aims[piece.kind] = sort, left - 1

    def _wait_for_death(self):
        """Nothing more is sent to a doomed worker, so the wait ends only if the mode itself has gone."""
        try:
            self.pipe.recv()
        finally:
            os._exit(1)
