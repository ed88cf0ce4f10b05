"""Which migrations a database has had, and changing that one process at a time."""

import fcntl
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from django.apps.registry import Apps
from django.core.management import call_command
from django.core.management.commands.migrate import Command as DjangoMigrate
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from config.common.refusal import N_, Refusal

# An app's label and a migration's name.
Migration = tuple[str, str]
_LOCK = zlib.crc32(b"schema")


def applied() -> set[Migration]:
    return set(MigrationRecorder(connection).applied_migrations())


def is_behind() -> bool:
    loader = MigrationLoader(connection)
    return any(each not in loader.applied_migrations for each in loader.graph.nodes)


def check_known(migrations: Collection[Migration]) -> None:
    loader = MigrationLoader(None)
    squashed = {each for migration in loader.replacements.values() for each in migration.replaces}
    known = {*loader.disk_migrations, *squashed}
    if unknown := sorted(each for each in migrations if each[0] in loader.migrated_apps and each not in known):
        raise Refusal(
            N_("The data is from a newer version, with migration %(name)s. Install that version."),
            name=".".join(unknown[0]),
        )


def migrate() -> None:
    """For a caller that holds the lock already."""
    call_command(DjangoMigrate(), verbosity=0)


def set_up() -> None:
    """Gives an empty database its tables, seeds and guards, whole or not at all. The caller holds the lock."""
    with one_transaction():
        create()
        # With nothing left to apply, it only seeds the tables and puts the guards on.
        migrate()


def create(migrations: Collection[Migration] | None = None) -> Apps:
    """Makes the tables of an empty database as these migrations, or all, would leave them, and gives their models.

    Running the migrations one by one comes to the same, but takes ten times as long: Django rebuilds the models at each
    step. Steps that change rows have nothing to do here, so a migration must seed nothing and make nothing by raw SQL.
    """
    loader, recorder = MigrationLoader(None), MigrationRecorder(connection)
    graph = loader.graph
    wanted = graph.leaf_nodes() if migrations is None else [each for each in graph.nodes if each in migrations]
    apps = loader.project_state(wanted).apps
    with connection.schema_editor() as editor:
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
    for done in dict.fromkeys(earlier for each in wanted for earlier in graph.forwards_plan(each)):
        for app, name in (*loader.disk_migrations[done].replaces, done):
            recorder.record_applied(app, name)
    return apps


@contextmanager
def exclusively() -> Iterator[None]:
    """Waits for any other process that is setting the database up. The lock goes when its holder dies."""
    if connection.vendor == "sqlite" and connection.is_in_memory_db():  # type: ignore[attr-defined]
        # No other process can reach it, and its name is no path for a lock file.
        yield
        return
    if connection.vendor == "sqlite":
        # Taken before connecting: two connections that switch a new file to WAL together do not wait, but fail.
        with Path(f"{connection.settings_dict['NAME']}.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_LOCK])
    try:
        yield
    finally:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_LOCK])


@contextmanager
def one_transaction() -> Iterator[None]:
    """Many migrations and whatever follows them, whole or not at all."""
    # SQLite changes a schema only with its foreign keys off, and cannot turn them off inside a transaction.
    with connection.constraint_checks_disabled(), transaction.atomic():
        yield
        connection.check_constraints()
