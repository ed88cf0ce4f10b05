"""A report put into words, so that it can be stored and shown later."""

from datetime import datetime, time
from enum import Enum
from typing import Any

import msgspec
from django.conf import settings
from django.db.models import Choices
from django.utils import formats, translation
from django.utils.translation import gettext as _

from config.common.imports.running import Report
from config.common.sheets.cells import clean
from config.common.sheets.columns import with_parts
from config.common.sheets.problems import MAX_PROBLEMS
from config.common.sheets.table import SAMPLE_ROWS, Table
from config.common.words import say, show

LONGEST_EXAMPLE = 40


class Heading(msgspec.Struct):
    text: str
    examples: list[str]
    # The field that it was read as, if any.
    field: str = ""
    is_undecided: bool = False
    # It is itself a value, such as a month.
    runs_across: bool = False


class Findings(msgspec.Struct):
    refusal: str = ""
    notes: list[str] = []
    # The first ones.
    faults: list[str] = []
    # The first rows as they were understood, under a row of titles.
    sample: list[list[str]] = []
    headings: list[Heading] = []
    # The name and title of every field that a column may be pointed at.
    fields: list[tuple[str, str]] = []
    missing: list[str] = []
    sheets: list[str] = []


def in_each_language(report: Report) -> dict[str, Any]:
    stored = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            stored[language] = msgspec.to_builtins(_findings(report))
    return stored


def in_reader_language(stored: dict[str, Any] | None) -> Findings:
    return (
        msgspec.convert(stored[translation.get_language() or settings.LANGUAGE_CODE], Findings)
        if stored
        else Findings()
    )


def _findings(report: Report) -> Findings:
    found = Findings(
        refusal=say(report.refusal) if report.refusal else "",
        notes=[say(note) for note in report.notes],
        faults=[say(fault) for fault in report.faults[:MAX_PROBLEMS]],
    )
    if report.tables:
        table = report.tables[0]
        found.sample, found.headings, found.sheets = _sample(table), _headings(table), table.sheet_names
        found.fields = [(column.name, show(column.title)) for column in with_parts(table.columns)]
        found.missing = [column.name for header in table.headers for column in header.missing]
    if rows := getattr(report.result, "first_rows", None):
        found.sample = [[_shown(cell) for cell in row] for row in rows]
    # PostgreSQL stores no NUL, and a file's own words are among these.
    return msgspec.json.decode(msgspec.json.encode(found).replace(b"\\u0000", b"\\ufffd"), type=Findings)


def _sample(table: Table) -> list[list[str]]:
    rows = [row for row in table.rows if row.number not in table.set_aside][:SAMPLE_ROWS]
    columns = [column for column in table.columns if any(row[column.name] is not None for row in rows)]
    lines = [[str(row.number), *(_shown(row[column.name]) for column in columns)] for row in rows]
    return [[_("Row"), *(show(column.title) for column in columns)], *lines] if rows else []


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, datetime):
        return show(value.date()) if value.time() == time() else formats.date_format(value, "SHORT_DATETIME_FORMAT")
    if isinstance(value, Enum):
        return str(value.label if isinstance(value, Choices) else value.value)
    return "" if value is None else show(value)


def _headings(table: Table) -> list[Heading]:
    found: dict[str, Heading] = {}
    for header in table.headers:
        for at, text in enumerate(header.headings):
            examples = [clean(cells[at])[:LONGEST_EXAMPLE] for _row, cells in header.below if any(cells[at : at + 1])]
            is_undecided = at in header.undecided
            field = header.matches[at].column.name if at in header.matches and not is_undecided else ""
            found.setdefault(text, Heading(text, examples, field, is_undecided, at in header.across))
    return list(found.values())
