"""Inserts rows without making model instances of them, which would take longer than the database does."""

from collections.abc import Mapping, Sequence

from django.db import connection, models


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
