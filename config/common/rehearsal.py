from collections.abc import Iterator
from contextlib import contextmanager

from django.db import DEFAULT_DB_ALIAS, connections, transaction


@contextmanager
def rehearsal() -> Iterator[None]:
    """Whatever is written inside is taken back, so a preview is the real operation's own result."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def long_rehearsal() -> Iterator[None]:
    """A rehearsal that keeps nobody waiting. SQLite has one writer, so there it runs on a copy of the database."""
    original = connections[DEFAULT_DB_ALIAS]
    if original.vendor != "sqlite" or original.in_atomic_block:
        with rehearsal():
            yield
        return
    copy = original.copy()
    parameters = copy.get_connection_params()
    # With no name, SQLite keeps a database in a file that goes with its connection, even if the process is killed.
    copy.get_connection_params = lambda: parameters | {"database": ""}  # type: ignore[method-assign]
    try:
        original.ensure_connection()
        copy.ensure_connection()
        original.connection.backup(copy.connection)
        connections[DEFAULT_DB_ALIAS] = copy
        with rehearsal():
            yield
    finally:
        connections[DEFAULT_DB_ALIAS] = original
        copy.close()
