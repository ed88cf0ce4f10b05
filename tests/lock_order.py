"""Watches the SQL of every transaction on PostgreSQL for locks taken against the order in docs/architecture.md.

Transactions that all keep one order cannot deadlock, so this tests each operation against all the others at once.
"""

import re
import sys
import traceback
import zlib
from dataclasses import dataclass, field
from functools import cache

from django.apps import apps
from django.dispatch import Signal
from psycopg.pq import TransactionStatus

from tests.processes import ROOT

ORDER = ["prices", "points", "payments", "books", "a row"]
_PACKAGES = tuple(str(ROOT / name) for name in ("billing", "config", "customers", "tariffs"))
_NAMES = {zlib.crc32(name.encode()): name for name in ORDER}
_WRITE = re.compile(r'(?:UPDATE|DELETE FROM) "(\w+)"')
_ROW_LOCK = re.compile(r' FOR (NO KEY )?UPDATE(?: OF "(\w+)")?')
_FIRST_COLUMN = re.compile(r'SELECT "(\w+)"')
# Whoever takes one of these does so before all else.
_PIECES_OF_WORK = {"billing_chunk", "billing_run", "common_fileimport"}
# Their rows are changed only under their point's lock, or by one who has the prices to itself.
_OF_A_POINT = {
    *(f"customers_{name}" for name in ("contract", "terms", "suspension", "meter", "reading", "meterdefect")),
    *(f"billing_{name}" for name in ("hold", "correctiondraft", "formerforecast")),
}


@cache
def _tables_referred_to():
    fields = (each for model in apps.get_models() for each in model._meta.concrete_fields)
    return {each.related_model._meta.db_table for each in fields if each.is_relation and each.db_constraint}


@dataclass
class Held:
    """What one transaction has locked."""

    names: set = field(default_factory=set)
    points: set = field(default_factory=set)
    owns_prices: bool = False

    @property
    def locks(self):
        """Those that keep others waiting."""
        return self.points | (self.names if self.owns_prices else self.names - {"prices"})

    def faults_of(self, sql, parameters, cursor):
        """Notes the locks of a statement that has run, and yields what is wrong with them."""
        if "pg_advisory_xact_lock" in sql:
            yield from self._named(_NAMES.get(parameters[0], "a row"), is_shared="_shared" in sql)
        elif cursor.rowcount < 1:
            return
        elif write := _WRITE.match(sql):
            if write[1] in _OF_A_POINT and not (self.points or self.owns_prices):
                yield f"{write[1]} is changed without its point's lock"
        elif lock := _ROW_LOCK.search(sql):
            table, had_locks = lock[2] or _FIRST_COLUMN.match(sql)[1], bool(self.locks)
            if table == "customers_point":
                yield from self._points({int(cursor.pgresult.get_value(row, 0)) for row in range(cursor.rowcount)})
            elif table not in {*_PIECES_OF_WORK, "billing_charge"}:
                self.names.add("a row")
            # Only allauth locks a login, to renew its recovery codes, and it then holds nothing else.
            if not lock[1] and table in _tables_referred_to() and (table != "auth_user" or had_locks):
                yield f"{table} is locked without no_key"

    def _named(self, name, *, is_shared):
        if name == "prices" and not is_shared:
            if "prices" in self.names and not self.owns_prices:
                yield "prices are locked after they were shared"
            self.owns_prices = True
        if name not in self.names:
            yield from self._take(name)

    def _points(self, ids):
        if new := ids - self.points:
            if min(new) < max(self.points, default=0):
                yield "points are locked out of their order"
            self.points |= new
            yield from self._take("points")

    def _take(self, name):
        if later := self.names.intersection(ORDER[ORDER.index(name) + 1 :]):
            yield f"{name} after {max(later, key=ORDER.index)}"
        self.names.add(name)


class Watch:
    """An execute wrapper. `faults` says what was wrong, and where."""

    def __init__(self):
        self.faults, self.held, self.call = set(), Held(), None

    def __call__(self, execute, sql, parameters, many, context):
        connection, calls = context["connection"], _calls_in_the_product()
        # The block that rolls a test back is not the product's. The demo has an empty database to itself.
        is_watched = (
            calls
            and any(not block._from_testcase for block in connection.atomic_blocks)
            and not any(call.f_code.co_name == "fill_demo" for call in calls)
            # When a test saves a row itself, the signals before and after it look like two operations.
            and calls[0].f_back.f_code is not Signal.send.__code__
        )
        is_new = connection.connection.info.transaction_status == TransactionStatus.IDLE
        # A test may do many operations in one transaction of its own.
        if not is_watched or is_new or calls[0] is not self.call:
            self.held, self.call = Held(), calls[0] if calls else None
        result = execute(sql, parameters, many, context)
        if is_watched and isinstance(sql, str):
            for fault in self.held.faults_of(sql, parameters, context["cursor"].cursor):
                self.faults.add(f"{fault}: {' > '.join(call.f_code.co_name for call in calls)}")
        return result


def _calls_in_the_product():
    """Outermost first."""
    frames = (frame for frame, _line in traceback.walk_stack(sys._getframe()))
    return [frame for frame in frames if frame.f_code.co_filename.startswith(_PACKAGES)][::-1]
