"""Writes and reads many rows past the ORM, whose work on each value would take longer than the database does.

No signal is sent, as with `bulk_create`.
"""

import gc
import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import cache, lru_cache, partial
from itertools import chain
from typing import Any, TypeVar

import msgspec
from django.contrib.auth.models import User
from django.core.exceptions import EmptyResultSet
from django.db import connection, models, transaction
from django.db.backends.sqlite3.base import decoder as sqlite_decoder
from django.db.models.base import ModelState
from django.db.models.expressions import RawSQL
from django.utils import timezone
from django.utils.dateparse import parse_date

from config.common.batches import batches
from config.common.prepared import Prepared

M = TypeVar("M", bound=models.Model)
_TAKEN_AS_THEY_ARE = {models.CharField: str, models.IntegerField: int, models.DecimalField: Decimal}
_SQLITE_MOST_VALUES = 999


def new(model: type[M], **values: Any) -> M:
    """As `model(**values)`, but sooner. A related row is given by its field's name, or else its key."""
    fixed, made, relations = _blank(model)
    instance, state, related = model.__new__(model), ModelState(), {}
    for name in relations.keys() & values.keys():
        row = related[name] = values.pop(name)
        values[relations[name]] = row and row.pk
    fields = fixed | values
    if len(fields) > len(fixed):
        raise TypeError(f"{model.__name__} has no field {', '.join(values.keys() - fixed.keys())}")
    for name, make in made:
        if name not in values:
            fields[name] = make()
    state.fields_cache, fields["_state"] = related, state
    instance.__dict__ = fields
    return instance


@cache
def _blank(model: type[models.Model]) -> tuple[dict[str, Any], list[tuple[str, Callable[[], Any]]], dict[str, str]]:
    """Each field's default; those that are made anew for each row; and the name of each relation's key."""
    fields = model._meta.concrete_fields
    return (
        {each.attname: each.get_default() for each in fields},
        [(each.attname, each.get_default) for each in fields if each.has_default() and callable(each.default)],
        {each.name: each.attname for each in fields if each.is_relation},
    )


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
    record, quoted = _record_of(model), connection.ops.quote_name
    author = by or record.get_default_history_user(instances[0])
    columns = ", ".join(quoted(field.column) for field in record.tracked_fields)
    rows = model._base_manager.filter(pk__in=among([each.pk for each in instances])).order_by().values("pk")
    chosen, keys = rows.query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {quoted(record._meta.db_table)} "
            f"({columns}, history_date, history_user_id, history_type, history_change_reason) "
            f"SELECT {columns}, %s, %s, '+', '' FROM {quoted(model._meta.db_table)} WHERE id IN ({chosen}) ORDER BY id",
            [connection.ops.adapt_datetimefield_value(timezone.now()), author and author.pk, *keys],
        )


@cache
def _record_of(model: Any) -> Any:
    """Each look at `history` makes a new class of manager."""
    return model.history.model


def _column(field: models.Field, instances: Sequence[models.Model]) -> list[Any]:
    """Gives one field of all the instances, as the database takes it."""
    name = field.attname
    if isinstance(field, models.ForeignKey):
        return [each.__dict__[name] or _key_of_related(field, each) for each in instances]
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
            values = list(chain.from_iterable(rows))
            # SQLite spends more on a statement than on a row, so the rows go in equal groups, as large as they can be.
            count = len(values) // len(names)
            together = next(size for size in range(_SQLITE_MOST_VALUES // len(names), 0, -1) if count % size == 0)
            places = ", ".join([f"({', '.join(['%s'] * len(names))})"] * together)
            cursor.executemany(f"INSERT INTO {target} VALUES {places}", list(batches(values, together * len(names))))


def among(keys: Collection[int] | Collection[str]) -> RawSQL | list[Any]:
    """The right side of an `__in` lookup, for keys that need no looking at one by one."""
    return RawSQL(", ".join(["%s"] * len(keys)), list(keys)) if keys else []


def load(rows: models.QuerySet[M], *, along: str = "", **related: Mapping[int, models.Model]) -> list[M]:
    """Loads a query that is made for one use, as `Prepared.load` does."""
    try:
        return Prepared(rows, along=along).load((), **related)
    except EmptyResultSet:
        return []


def tuples(rows: models.QuerySet[Any], *names: Any) -> list[Any]:
    """As `values_list`, but quicker where dates and decimals repeat."""
    try:
        return Prepared(rows.values_list(*names)).values()
    except EmptyResultSet:
        return []


def remember_sqlite_dates() -> None:
    """SQLite keeps dates as text, and rows repeat the same few hundred. Each is parsed once, as Django would parse it."""
    sqlite3.register_converter("date", lru_cache(maxsize=8192)(sqlite_decoder(parse_date)))


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """A batch's objects all live until it ends. Searching them for garbage meanwhile would double its time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        gc.collect(1)
