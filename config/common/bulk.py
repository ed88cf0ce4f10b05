"""Inserts rows past the ORM, whose work on each value would take longer than the database does."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from enum import Enum

import msgspec
from django.db import connection, models

from config.common.batches import batches


def create(instances: Sequence[models.Model], *, found_by: str) -> None:
    """As `bulk_create`, for valid instances of one model. Their keys are read back by the unique field `found_by`."""
    if not instances:
        return
    model = type(instances[0])
    names = [field.attname for field in model._meta.concrete_fields if not field.primary_key]
    insert(model, [{name: _plain(instance.__dict__[name]) for name in names} for instance in instances])
    by_value = {getattr(instance, found_by): instance for instance in instances}
    for batch in batches(by_value):
        for value, key in model._base_manager.filter(**{f"{found_by}__in": batch}).values_list(found_by, "pk"):
            stored = by_value[value]
            stored.pk, stored._state.adding, stored._state.db = key, False, connection.alias


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return msgspec.json.encode(value).decode()
    if isinstance(value, datetime):
        return connection.ops.adapt_datetimefield_value(value)
    return value.value if isinstance(value, Enum) else value


def insert(model: type[models.Model], rows: Sequence[Mapping[str, object]]) -> None:
    """All rows name the same columns in the same order. JSON is given as text, and a column left out is NULL."""
    if not rows:
        return
    quoted = connection.ops.quote_name
    target = f"{quoted(model._meta.db_table)} ({', '.join(map(quoted, rows[0]))})"
    values = [tuple(row.values()) for row in rows]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in values:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(rows[0]))})", values)  # type: ignore[arg-type]
