"""Writes a backup while the service runs: every table as of one moment, then the files that those rows name."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import msgspec
from django.apps import apps as installed
from django.conf import settings
from django.core.files import File
from django.db import connection, models

from config.common import progress, schema
from config.common.backup import archive, contents, encryption
from config.common.backup.archive import Member
from config.common.batches import batches
from config.common.refusal import N_, Refusal

BATCH_ROWS = 1000
_BEGIN_SNAPSHOT = {"sqlite": "BEGIN DEFERRED", "postgresql": "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"}


class Backup:
    def __init__(self, now: datetime, *, recipients: Sequence[str] = ()) -> None:
        """It is encrypted to these age public keys and to those of the settings, if there are any."""
        self.now = now
        self.recipients = encryption.recipients_from([*recipients, *settings.BACKUP_RECIPIENTS])
        # Complete once the stream has ended.
        self.summary = contents.Summary()

    def stream(self) -> Iterator[bytes]:
        return encryption.encrypted(self._plain(), self.recipients) if self.recipients else self._plain()

    def _plain(self) -> Iterator[bytes]:
        with _snapshot():
            yield from filter(None, archive.write(self._members(), now=self.now))

    def save_as(self, path: Path) -> None:
        """The file appears only when it is whole, so a failure leaves the last backup of that name as it was."""
        try:
            _check_replaceable(path)
            with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.") as folder:
                draft = Path(folder) / path.name
                draft.touch(mode=0o600)
                with draft.open("wb") as file:
                    file.writelines(self.stream())
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(path)
        except OSError as error:
            raise Refusal(N_("Cannot write %(name)s: %(cause)s."), name=path, cause=error.strerror) from error

    def _members(self) -> Iterator[Member]:
        migrations = sorted(schema.applied())
        schema.check_known(migrations)
        tables = contents.tables_of(contents.apps_after(migrations) if schema.is_behind() else installed)
        manifest = contents.Manifest(contents.FORMAT, self.now, migrations, settings.SECRET_KEY)
        yield Member.of(contents.MANIFEST, msgspec.json.encode(manifest))
        for table, model in progress.counted(tables.items(), total=len(tables)):
            yield from self._rows(table, model)
        progress.begin(N_("Adding the stored files"))
        for model in tables.values():
            for field in contents.columns_of(model).values():
                if isinstance(field, models.FileField):
                    yield from self._files(model, field)
        yield Member.of(contents.SUMMARY, msgspec.json.encode(self.summary))

    def _rows(self, table: str, model: type[models.Model]) -> Iterator[Member]:
        columns = list(contents.columns_of(model))
        rows = model._base_manager.order_by("pk").values_list(*columns).iterator(BATCH_ROWS)
        for number, batch in enumerate(batches(map(list, rows), BATCH_ROWS), 1):
            self.summary.rows += len(batch)
            content = msgspec.json.encode(contents.Rows(table, columns, batch))
            yield Member.of(f"{contents.TABLES}{table}/{number:06}.json", content)

    def _files(self, model: type[models.Model], field: models.FileField) -> Iterator[Member]:
        """A file is stored before its row is committed, and never rewritten. It may be deleted at any time."""
        names = model._base_manager.filter(**{f"{field.name}__gt": ""}).order_by(field.name)
        for name in names.values_list(field.name, flat=True).distinct().iterator(BATCH_ROWS):
            try:
                file = field.storage.open(name)
            except FileNotFoundError:
                self.summary.missing.append(name)
                continue
            except OSError as error:
                raise Refusal(N_("Cannot read %(name)s: %(cause)s."), name=name, cause=error.strerror) from error
            with file:
                self.summary.files += 1
                yield Member(contents.FILES + name, _size(file), file.chunks(archive.CHUNK_BYTES))


def _size(file: File) -> int:
    """Of what is open, which outlasts the file's name."""
    file.seek(0, os.SEEK_END)
    return file.tell()


@contextmanager
def _snapshot() -> Iterator[None]:
    """Not `atomic`, which on SQLite would keep every writer waiting."""
    if connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute(_BEGIN_SNAPSHOT[connection.vendor])
    try:
        yield
    finally:
        # Closing ends the transaction, and any cursor that an abandoned download has left open.
        connection.close()


def _check_replaceable(path: Path) -> None:
    if not path.exists():
        return
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(len(encryption.MAGIC))
        if not start or start.startswith((archive.GZIP_MAGIC, encryption.MAGIC)):
            return
    raise Refusal(N_("%(name)s exists and is not a backup. Choose another name."), name=path)
