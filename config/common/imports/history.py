"""Who imported which file, and what it did."""

import hashlib
import uuid
from dataclasses import asdict
from datetime import datetime, timedelta
from functools import partial

from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models.fields.files import FieldFile

from config.common import clock
from config.common.imports import findings
from config.common.imports.files import bad_rows_file
from config.common.imports.running import Report
from config.common.models import FileImport
from config.common.refusal import N_, Message
from config.common.sheets.layout import Layout
from config.common.text import tidy
from config.common.words import in_both_languages

State = FileImport.State

PREVIEWS_KEPT = timedelta(days=1)
CONTENTS_KEPT = timedelta(days=7)


def new_entry(kind: str, name: str, data: bytes, *, layout: Layout, layout_name: str, by: User | None) -> FileImport:
    """It is not saved yet."""
    return FileImport(
        kind=kind,
        name=tidy(name)[-200:],
        size=len(data),
        sha256=hashlib.sha256(data).hexdigest(),
        by=by,
        at=clock.now(),
        layout=asdict(layout),
        layout_name=layout_name,
    )


@transaction.atomic(savepoint=False)
def record(entry: FileImport, report: Report) -> None:
    """Saves the entry with what its preview or its storing found."""
    # A refusal may quote the file, and the summary is kept for good.
    summary = in_both_languages(Message(N_("Nothing was stored.")) if report.refusal else report.summary)
    entry.summary_pl, entry.summary_en = summary.pl, summary.en
    entry.findings, entry.bad_rows = findings.in_each_language(report), 0 if report.refusal else report.bad_rows
    _drop(entry.bad_rows_file)
    if entry.bad_rows:
        keep(entry.bad_rows_file, *bad_rows_file(report.tables))
    if entry.state == State.STORING:
        entry.state = State.REFUSED if report.refusal else State.STORED
        _drop(entry.file)
    entry.save()


def keep(file: FieldFile, data: bytes, suffix: str) -> None:
    file.save(f"{uuid.uuid4().hex}.{suffix}", ContentFile(data), save=False)


def discard(entry: FileImport) -> None:
    """Forgets a preview."""
    _drop(entry.file, entry.bad_rows_file)
    entry.delete()


def drop_old(now: datetime) -> None:
    """Forgets the previews that nobody confirmed, and whatever older entries hold of a file's contents."""
    for entry in FileImport.objects.filter(state=State.PREVIEW, at__lt=now - PREVIEWS_KEPT):
        discard(entry)
    for entry in FileImport.objects.filter(findings__isnull=False, at__lt=now - CONTENTS_KEPT):
        _drop(entry.file, entry.bad_rows_file)
        FileImport.objects.filter(pk=entry.pk).update(file="", bad_rows_file="", findings=None)


def _drop(*files: FieldFile) -> None:
    for file in filter(None, files):
        # A file cannot be rolled back.
        transaction.on_commit(partial(file.storage.delete, str(file.name)))
        file.name = ""
