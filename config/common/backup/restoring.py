"""Puts a backup into an empty installation, whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from hashlib import file_digest
from pathlib import PurePosixPath
from typing import IO, Any, TypeVar

import msgspec
from django.apps import apps as installed
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.core.management.sql import emit_post_migrate_signal
from django.db import DataError, IntegrityError, connection, connections, models
from django.db.backends.base.base import BaseDatabaseWrapper

from config.common import clock, schema, secret_key
from config.common.backup import archive, contents
from config.common.backup.archive import Damaged, Member
from config.common.refusal import N_, Refusal

T = TypeVar("T")
# Made even under an older backup, so that no data is ever committed without the row that makes issuing wait.
_TABLE_OF_RESTORES = ("common", "0001_release_0_2_0")


@dataclass(frozen=True)
class Checked:
    manifest: contents.Manifest
    summary: contents.Summary


def check(file: IO[bytes]) -> Checked:
    """Reads the whole archive, and stores nothing."""
    found = {}
    for member in archive.read(file):
        name = PurePosixPath(member.name)
        if member.name in (contents.MANIFEST, contents.SUMMARY):
            found[member.name] = member.read()
        elif not found or ".." in name.parts or str(name) != member.name:
            raise Damaged
    manifest = _decoded(found.get(contents.MANIFEST, b""), contents.Manifest)
    if manifest.format != contents.FORMAT:
        raise Refusal(N_("The backup is from a newer version. Install that version."))
    schema.check_known(manifest.migrations)
    return Checked(manifest, _decoded(found.get(contents.SUMMARY, b""), contents.Summary))


def restore(file: IO[bytes]) -> Checked:
    """Stores a backup, and makes issuing wait until staff confirm the number series.

    A backup of an older version is stored as it was made, and then migrated as that database would have been.
    """
    with schema.exclusively():
        _check_empty()
        checked = check(file)
        file.seek(0)
        # The stack takes back what is stored outside the database, unless the transaction commits.
        with ExitStack() as undo:
            try:
                with schema.one_transaction():
                    _store(checked.manifest, archive.read(file), undo)
            except (IntegrityError, DataError, ValidationError) as error:
                raise Refusal(N_("The backup's rows do not fit its tables: %(cause)s"), cause=error) from error
            undo.pop_all()
        if schema.is_behind():
            schema.migrate()
    return checked


def _store(manifest: contents.Manifest, members: Iterator[Member], undo: ExitStack) -> None:
    _drop_empty_tables()
    _take_secret_key(manifest.secret_key, undo)
    apps = schema.create({*manifest.migrations, _TABLE_OF_RESTORES})
    # On PostgreSQL, adding a foreign key leaves it checked row by row. This defers them all again.
    connection.check_constraints()
    tables = contents.tables_of(apps)
    for member in members:
        if member.name.startswith(contents.TABLES):
            _insert(_decoded(member.read(), contents.Rows), tables)
        elif member.name.startswith(contents.FILES):
            _put_file(member, undo)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)
    apps.get_model("common", "Restore").objects.create(backup_made_at=manifest.made_at, restored_at=clock.now())
    # It puts the guards on. Before the rows were in, it would also have seeded the tables with others.
    emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias, apps=apps, plan=[])


def _decoded(content: bytes, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(content, type=kind)
    except msgspec.DecodeError as error:
        raise Damaged from error


def _check_empty() -> None:
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            if table not in settings.TABLES_THAT_FILL_THEMSELVES:
                cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
                if cursor.fetchone():
                    raise Refusal(
                        N_(
                            "The database is not empty: table %(table)s has rows. Restore into a new data folder or database."
                        ),
                        table=table,
                    )


def _drop_empty_tables() -> None:
    ours = {*contents.tables_of(installed), *settings.TABLES_THAT_FILL_THEMSELVES}
    tables = [connection.ops.quote_name(table) for table in connection.introspection.table_names() if table in ours]
    is_postgresql = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        if tables and is_postgresql:
            cursor.execute(f"LOCK TABLE {', '.join(tables)}")
        # Once more, now that nobody else can write.
        _check_empty()
        for table in tables:
            cursor.execute(f"DROP TABLE {table}{' CASCADE' if is_postgresql else ''}")


def _insert(rows: contents.Rows, tables: dict[str, type[models.Model]]) -> None:
    """Past the models, whose `save` and `auto_now` would change what they were given."""
    known = contents.columns_of(tables[rows.table]) if rows.table in tables else {}
    if sorted(known) != sorted(rows.columns):
        raise Refusal(N_("The backup's table %(table)s differs from this version's."), table=rows.table)
    fields, database = [known[name] for name in rows.columns], connections[connection.alias]
    quote = database.ops.quote_name
    columns, marks = ", ".join(quote(str(field.column)) for field in fields), ", ".join(["%s"] * len(fields))
    values = [
        [_stored(field, value, database) for field, value in zip(fields, row, strict=True)] for row in rows.values
    ]
    with database.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {quote(rows.table)} ({columns}) VALUES ({marks})", values)


def _stored(field: models.Field, value: object, database: BaseDatabaseWrapper) -> Any:
    if value is None:
        # In a column that takes no NULL, None can only have been JSON's own null.
        return None if field.null else field.get_db_prep_value(None, database)
    return field.get_db_prep_save(field.to_python(value), database)


def _put_file(member: Member, undo: ExitStack) -> None:
    """The same file may be there already: in a storage that outlived its database, or from a restore that was killed."""
    name = member.name.removeprefix(contents.FILES)
    with tempfile.SpooledTemporaryFile(8 * archive.CHUNK_BYTES) as content:
        for chunk in member.chunks:
            content.write(chunk)
        content.seek(0)
        if not default_storage.exists(name):
            undo.callback(default_storage.delete, name)
            default_storage.save(name, File(content))
            return
        with default_storage.open(name) as stored:
            if file_digest(stored, "sha256").digest() != file_digest(content, "sha256").digest():
                raise Refusal(N_("The document storage is not empty: it holds another %(name)s."), name=name)


def _take_secret_key(key: str, undo: ExitStack) -> None:
    path = settings.DATA_DIR / "secret_key"
    if key == settings.SECRET_KEY:
        return
    if os.environ.get("SECRET_KEY"):
        raise Refusal(
            N_(
                "SECRET_KEY is not the key that the backup's secrets are encrypted with. Restore without that setting: the right key is then written to %(path)s."
            ),
            path=path,
        )
    undo.callback(secret_key.replace_secret_key, path, settings.SECRET_KEY)
    secret_key.replace_secret_key(path, key)
