"""Keeps what is costly to build from a few small tables, for as long as their rows stay the same."""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from typing import Generic, TypeVar, cast

from django.db import connection, models

T = TypeVar("T")


class Remembered(Generic[T]):
    """Calls `build` only when the tables have changed. Its result is shared between threads, so nobody may alter it.

    Each call reads the bare rows and compares them, which costs far less than making models of them. So nothing has to
    announce a change: one by another process, by plain SQL or by a rollback is seen like any other.
    """

    def __init__(
        self, build: Callable[[], T], tables: Iterable[type[models.Model]], *, ignoring: Collection[str] = ()
    ) -> None:
        self._build = build
        self._columns = {
            model._meta.db_table: [
                str(each.column) for each in model._meta.concrete_fields if each.name not in ignoring
            ]
            for model in tables
        }
        self._kept: tuple[object, T] | None = None

    def __call__(self) -> T:
        rows, kept = self._rows(), self._kept
        if kept and kept[0] == rows:
            return kept[1]
        built = self._build()
        # Outside a transaction, others may have written meanwhile.
        if self._rows() == rows:
            self._kept = rows, built
        return built

    def _rows(self) -> set[tuple[str, str]]:
        with connection.cursor() as cursor:
            cursor.execute(self._sql)
            return set(cursor.fetchall())

    @cached_property
    def _sql(self) -> str:
        """Reads all the rows in one query, each as its table's name and a text."""
        quote = connection.ops.quote_name
        array = "json_build_array" if connection.vendor == "postgresql" else "json_array"
        selects = (
            f"SELECT '{table}', CAST({array}({', '.join(map(quote, columns))}) AS TEXT) FROM {quote(table)}"
            for table, columns in self._columns.items()
        )
        return " UNION ALL ".join(selects)


def tables_along(start: type[models.Model], paths: Iterable[str]) -> list[type[models.Model]]:
    """Gives a model and all that these look-ups, such as `limits__rows`, pass through."""
    found = [start]
    for path in paths:
        model = start
        for name in path.split("__"):
            model = cast(type[models.Model], model._meta.get_field(name).related_model)
            found.append(model)
    return found
