"""Writes and reads many rows past the ORM, whose work on each value would take longer than the database does.

No signal is sent, as with `bulk_create`.
"""

import gc
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, TypeVar

import msgspec
from django.contrib.auth.models import User
from django.db import connection, models, transaction
from django.db.models.base import ModelState
from django.utils import timezone

M = TypeVar("M", bound=models.Model)
_TAKEN_AS_THEY_ARE = {models.CharField: str, models.IntegerField: int, models.DecimalField: Decimal}


@transaction.atomic(savepoint=False)
def create(instances: Sequence[models.Model], *, found_by: str = "") -> None:
    """As `bulk_create`, for valid new instances of one model. `found_by` is not needed, and stays for old callers."""
    if not instances:
        return
    model = type(instances[0])
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = {str(field.column): _column(field, instances) for field in fields}
    keys: Sequence[int]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s) ORDER BY 1",
                [model._meta.db_table, len(instances)],
            )
            keys = [key for (key,) in cursor.fetchall()]
            _write(model, ["id", *columns], zip(keys, *columns.values(), strict=True))
        else:
            _write(model, columns, zip(*columns.values(), strict=True))
            # SQLite has one writer, so the keys follow one another.
            cursor.execute("SELECT last_insert_rowid()")
            end = cursor.fetchone()[0] + 1
            keys = range(end - len(instances), end)
    alias = connection.alias
    for instance, key in zip(instances, keys, strict=True):
        instance.pk, instance._state.adding, instance._state.db = key, False, alias


@transaction.atomic(savepoint=False)
def create_with_history(instances: Sequence[models.Model], *, by: User | None) -> None:
    """Also records them as added, as django-simple-history would. The database copies the rows itself."""
    if not instances:
        return
    create(instances)
    model: Any = type(instances[0])
    record, quoted = model.history.model, connection.ops.quote_name
    author = by or record.get_default_history_user(instances[0])
    columns = ", ".join(quoted(field.column) for field in record.tracked_fields)
    rows = model._base_manager.filter(pk__in=[each.pk for each in instances]).order_by().values("pk")
    chosen, keys = rows.query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {quoted(record._meta.db_table)} "
            f"({columns}, history_date, history_user_id, history_type, history_change_reason) "
            f"SELECT {columns}, %s, %s, '+', '' FROM {quoted(model._meta.db_table)} WHERE id IN ({chosen}) ORDER BY id",
            [connection.ops.adapt_datetimefield_value(timezone.now()), author and author.pk, *keys],
        )


def _column(field: models.Field, instances: Sequence[models.Model]) -> list[Any]:
    """Gives one field of all the instances, as the database takes it."""
    name = field.attname
    if isinstance(field, models.ForeignKey):
        return [_key_of_related(field, each) for each in instances]
    values = [each.__dict__[name] for each in instances]
    if isinstance(field, models.JSONField):
        return [None if value is None else msgspec.json.encode(value).decode() for value in values]
    prepare: Callable[[Any], Any] = partial(field.get_db_prep_save, connection=transaction.get_connection())
    if isinstance(field, models.FileField):
        # A file is stored on the way.
        return [
            prepare(field.pre_save(each, True)) if value else "" for each, value in zip(instances, values, strict=True)
        ]
    # Most of a batch's values repeat.
    prepare = lru_cache(maxsize=None, typed=True)(prepare)
    ready = next((plain for kind, plain in _TAKEN_AS_THEY_ARE.items() if isinstance(field, kind)), None)
    return [value if type(value) is ready else prepare(value) for value in values]


def _key_of_related(field: models.ForeignKey, instance: models.Model) -> int | None:
    """The related row may have been stored only after it was assigned."""
    key: int | None = instance.__dict__[field.attname]
    if key is None and (related := field.get_cached_value(instance, None)):
        if related.pk is None:
            raise ValueError(f"{field} refers to a row that is not stored")
        key = instance.__dict__[field.attname] = related.pk
    return key


def insert(model: type[models.Model], rows: Sequence[Mapping[str, object]]) -> None:
    """All rows name the same columns in the same order. JSON is given as text, and a column left out is NULL."""
    if rows:
        _write(model, rows[0], (tuple(row.values()) for row in rows))


def _write(model: type[models.Model], columns: Iterable[str], rows: Iterable[tuple[Any, ...]]) -> None:
    quoted = connection.ops.quote_name
    names = [quoted(column) for column in columns]
    target = f"{quoted(model._meta.db_table)} ({', '.join(names)})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(names))})", list(rows))


def load(rows: models.QuerySet[M]) -> Iterator[M]:
    """Yields the instances of a plain query without calling their `__init__`, which costs more than reading them."""
    model, alias = rows.model, rows.db
    names = [field.attname for field in model._meta.concrete_fields]
    for values in rows.values_list(*names):
        instance, state = model.__new__(model), ModelState()
        state.adding, state.db = False, alias
        instance.__dict__.update(zip(names, values, strict=True), _state=state)
        yield instance


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """A batch's objects all live until it ends. Searching them for garbage meanwhile would double its time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        gc.collect(1)
