"""What the archive's members are: a manifest, each table's rows a batch at a time, the stored files, and a summary."""

from collections.abc import Collection
from datetime import datetime

import msgspec
from django.apps.registry import Apps
from django.conf import settings
from django.db import models
from django.db.migrations.loader import MigrationLoader

from config.common.refusal import N_, Message
from config.common.schema import Migration

FORMAT = 1
MANIFEST, SUMMARY = "plomyk.json", "summary.json"
TABLES, FILES = "tables/", "files/"


class Manifest(msgspec.Struct):
    format: int
    made_at: datetime
    migrations: list[Migration]
    # Second factors and other secrets in the tables are encrypted under it.
    secret_key: str


class Rows(msgspec.Struct):
    table: str
    columns: list[str]
    values: list[list[object]]


class Summary(msgspec.Struct):
    rows: int = 0
    files: int = 0
    # Named by a row, but not in the storage.
    missing: list[str] = []

    @property
    def counts(self) -> Message:
        return Message(N_("Rows: %(rows)s. Files: %(files)s."), rows=self.rows, files=self.files)

    @property
    def warnings(self) -> list[Message]:
        absent = N_("The backup lacks %(name)s, which was missing from the storage.")
        return [Message(absent, name=name) for name in self.missing]


def apps_after(migrations: Collection[Migration]) -> Apps:
    """The models as they stood then, so that an older database can be saved and an older backup read."""
    loader = MigrationLoader(None)
    return loader.project_state([each for each in migrations if each in loader.graph.nodes]).apps


def tables_of(apps: Apps) -> dict[str, type[models.Model]]:
    found = (model for model in apps.get_models(include_auto_created=True) if model._meta.managed)
    tables = {model._meta.db_table: model for model in found if not model._meta.proxy}
    return {name: tables[name] for name in sorted(tables) if name not in settings.TABLES_NOT_BACKED_UP}


def columns_of(model: type[models.Model]) -> dict[str, models.Field]:
    return {field.attname: field for field in model._meta.local_fields if field.concrete and not field.generated}
