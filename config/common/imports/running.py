"""Runs any importer as staff asked: through a layout, and whole or without its bad rows."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.db import connection, transaction

from config.common import progress
from config.common.refusal import N_, Message, Refusal
from config.common.rehearsal import long_rehearsal
from config.common.sheets.layout import Layout
from config.common.sheets.problems import Attempt, RowsSetAside, current_attempt
from config.common.sheets.table import Table

P = ParamSpec("P")
R = TypeVar("R")

# Setting a row aside can show up another that leaned on it, so a file is tried until no new fault is found.
MOST_TRIES = 20


@dataclass
class Report:
    """What came of an import: its result, or else its refusal."""

    attempt: Attempt
    # Has a `summary`, and may have `warnings`, and `first_rows` to show in place of the table's.
    result: Any = None
    refusal: Refusal | None = None

    @property
    def tables(self) -> list[Table]:
        return list(self.attempt.tables.values())

    @property
    def notes(self) -> list[Message]:
        """What was not read, and what was read in a way worth knowing."""
        of_reading = [note for table in self.tables for note in table.notes]
        return [*of_reading, *self.attempt.remarks, *getattr(self.result, "warnings", ())]

    @property
    def bad_rows(self) -> int:
        return sum(len(table.set_aside) for table in self.tables)

    @property
    def faults(self) -> list[Message]:
        return [fault for table in self.tables for row in sorted(table.set_aside) for fault in table.set_aside[row]]

    @property
    def summary(self) -> Message:
        if self.refusal:
            return self.refusal
        counts: Message = self.result.summary
        if self.bad_rows:
            return Message(N_("%(counts)s Bad rows, not stored: %(bad)s."), counts=counts, bad=self.bad_rows)
        return counts


def batch_by_batch(importer: Callable[P, R]) -> Callable[P, R]:
    """Stands for `transaction.atomic` on an importer whose every batch is a transaction too.

    `store_among_others` can then leave the outer one out.
    """

    @wraps(importer)
    def whole(*args: P.args, **kwargs: P.kwargs) -> R:
        with nullcontext() if current_attempt().is_stored_in_batches else transaction.atomic():
            return importer(*args, **kwargs)

    whole.has_batches = True  # type: ignore[attr-defined]
    return whole


def run_import(
    importer: Callable[..., Any],
    data: bytes,
    *,
    layout: Layout | None = None,
    skip_bad_rows: bool = False,
    **given: Any,
) -> Report:
    """Imports in one transaction. `given` goes to the importer."""
    report = Report(Attempt(layout or Layout(), skip_bad_rows))
    try:
        for _try in range(MOST_TRIES):
            try:
                with report.attempt.in_force(), transaction.atomic():
                    report.result = importer(data, **given)
            except RowsSetAside:
                continue
            return report
        raise Refusal(N_("Nothing was stored: too many of the file's rows hang on bad ones. Correct those first."))
    except Refusal as refusal:
        report.refusal = refusal
    return report


def is_stored_in_batches(importer: Callable[..., Any]) -> bool:
    """Tells whether `store_among_others` would use more than one transaction."""
    return connection.vendor == "sqlite" and hasattr(importer, "has_batches")


def store_among_others(
    importer: Callable[..., Any],
    data: bytes,
    *,
    layout: Layout | None = None,
    skip_bad_rows: bool = False,
    **given: Any,
) -> Report:
    """As `run_import`, but on SQLite others can write meanwhile.

    The whole file must first pass a rehearsal. A row that somebody's work has spoilt since then is set aside.
    """
    if not is_stored_in_batches(importer):
        progress.begin(N_("Storing the rows"))
        return run_import(importer, data, layout=layout, skip_bad_rows=skip_bad_rows, **given)
    progress.begin(N_("Checking the rows"))
    with long_rehearsal():
        report = run_import(importer, data, layout=layout, skip_bad_rows=skip_bad_rows, **given)
    if not report.refusal:
        progress.begin(N_("Storing the rows"))
        report.attempt.skips_bad_rows = report.attempt.is_stored_in_batches = True
        with report.attempt.in_force():
            report.result = importer(data, **given)
    return report
