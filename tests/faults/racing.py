"""Runs two operations against each other on PostgreSQL, in an order that no clock decides."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from django.db import connection, connections

from config.common.rehearsal import rehearsal
from tests.lock_order import Held

PATIENCE_SECONDS = 120
COMMIT = "commit"


class Clerk:
    """A thread with a connection of its own. What it does is rolled back, so every race starts from the same rows."""

    def __init__(self):
        self.thread = ThreadPoolExecutor(1)
        self.backend = self.thread.submit(self._connect).result()
        self.has_stopped, self.may_go_on = threading.Event(), threading.Event()

    def _connect(self):
        with connection.cursor() as cursor:
            cursor.execute("SET deadlock_timeout = '50ms'")
        return connection.connection.info.backend_pid

    def start(self, operation, *, stop_at=None):
        """The future gives the operation's stops: the statements that take a further lock while it holds one,
        and what is wrong with its order."""
        self.has_stopped.clear()
        self.may_go_on.clear()
        return self.thread.submit(self._do, operation, stop_at)

    def _do(self, operation, stop_at):
        held, statements, stops = Held(), [], []

        def reach(place):
            if place == stop_at:
                self.has_stopped.set()
                assert self.may_go_on.wait(PATIENCE_SECONDS)

        def watch(execute, sql, parameters, many, context):
            reach(len(statements))
            before = held.locks
            result = execute(sql, parameters, many, context)
            statements.append(list(held.faults_of(sql, parameters, context["cursor"].cursor)))
            if before and held.locks != before:
                stops.append(len(statements) - 1)
            return result

        with rehearsal():
            with connection.execute_wrapper(watch):
                operation()
            reach(COMMIT)
            # A commit would check the foreign keys, and lock the rows that they refer to.
            connection.check_constraints()
        return stops, [fault for faults in statements for fault in faults]

    def is_waiting(self):
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_blocking_pids(%s)", [self.backend])
            return bool(cursor.fetchone()[0])

    def leave(self):
        self.may_go_on.set()
        self.thread.submit(connections.close_all).result()
        self.thread.shutdown()


@contextmanager
def two_clerks():
    clerks = Clerk(), Clerk()
    try:
        yield clerks
    finally:
        for clerk in clerks:
            clerk.leave()


def race(clerks, first, second, *, stop_at):
    """Stops the first, and lets it go on once the second has ended or waits for it. Gives their errors."""
    one, other = clerks
    stopped = one.start(first, stop_at=stop_at)
    assert one.has_stopped.wait(PATIENCE_SECONDS)
    overtaking = other.start(second)
    while not (overtaking.done() or other.is_waiting()):
        time.sleep(0.005)
    one.may_go_on.set()
    return [error for future in (stopped, overtaking) if (error := future.exception(PATIENCE_SECONDS))]
