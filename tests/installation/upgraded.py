"""Run inside an upgraded installation: compares all that it holds with a backup made before the upgrade."""

import json
import tarfile

import msgspec
from django.apps import apps

from billing.audit.books import check_books
from billing.documents.pdf import render_html
from billing.documents.storage import pdf_of
from billing.models import Invoice, Letter

RENAMED_TABLES = {"billing_unusualbill": "billing_previewedbill"}
# Django keeps these in step with the models.
_NOT_DATA = ("django_content_type", "auth_permission")


def compare_with(backup):
    """It reads the archive by itself, as it is there to judge the restore too."""
    with tarfile.open(backup) as archive:
        members = {each.name: archive.extractfile(each).read() for each in archive}
    tables = [json.loads(content) for name, content in members.items() if name.startswith("tables/")]
    tables = [each for each in tables if each["table"] not in _NOT_DATA]
    pdfs = {name.rpartition("/")[2]: content for name, content in members.items() if name.endswith(".pdf")}
    documents = [*Invoice.objects.prefetch_related("lines").order_by("pk"), *Letter.objects.all()]
    newest_of_each_kind = {(each.kind, getattr(each, "group", "")): each for each in documents}.values()
    return {
        "rows": sum(len(each["values"]) for each in tables),
        "changed": [change for each in tables for change in _changes(**each)],
        "same_pdfs": [
            each.number for each in documents if (kept := pdfs.get(f"{each.file_stem}.pdf")) and pdf_of(each) == kept
        ],
        "unreadable": [each.number for each in documents if not (each.details and getattr(each, "items", True))],
        "unprintable": [each.number for each in newest_of_each_kind if each.number not in render_html(each)],
        "faults": [str(fault) for fault in check_books()],
    }


def _changes(table, columns, values):
    models = {model._meta.db_table: model for model in apps.get_models(include_auto_created=True)}
    model = models[RENAMED_TABLES.get(table, table)]
    key = columns.index(model._meta.pk.column)
    now = {row[key]: row for row in json.loads(msgspec.json.encode(list(model._base_manager.values_list(*columns))))}
    for then in values:
        for column, old, new in zip(columns, then, now[then[key]], strict=True):
            if old != new:
                yield f"{table}.{column} of {then[key]}: {old} became {new}"
