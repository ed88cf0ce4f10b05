"""Database triggers that refuse to update or delete rows, whoever asks."""

from collections.abc import Iterable

from django.db import connections, models

_EVENTS = ("UPDATE", "DELETE")
_POSTGRESQL_FUNCTION = """
    CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only';
    END $$
"""


class AppendOnlyModel(models.Model):
    class Meta:
        abstract = True


def guard(candidates: Iterable[type[models.Model]], *, using: str) -> None:
    """Call after every migration: SQLite drops a table's triggers whenever it rebuilds the table."""
    connection = connections[using]
    existing = connection.introspection.table_names()
    tables = [model._meta.db_table for model in candidates if issubclass(model, AppendOnlyModel)]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_POSTGRESQL_FUNCTION)
        for table in (table for table in tables if table in existing):
            for event in _EVENTS:
                trigger = f"{table}_no_{event.lower()} BEFORE {event} ON {table} FOR EACH ROW"
                if connection.vendor == "postgresql":
                    cursor.execute(f"CREATE OR REPLACE TRIGGER {trigger} EXECUTE FUNCTION refuse_change()")
                else:
                    refuse = f"SELECT RAISE(ABORT, '{table} is append-only')"
                    cursor.execute(f"CREATE TRIGGER IF NOT EXISTS {trigger} BEGIN {refuse}; END")
