"""What is wrong with a file's rows, and what staff should be told about how it was read."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from config.common.refusal import N_, Bilingual, Message, Refusal, Refusals
from config.common.sheets.layout import Layout

MAX_PROBLEMS = 50
MOST_ROWS_NAMED = 100


class _OnRefusal:
    """Hands a block's refusal over. Every row enters several such blocks, and `contextmanager` is slow."""

    def __init__(self, handle: Callable[[Refusal], None]) -> None:
        self.handle = handle

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, Refusal):
            self.handle(error)
            return True
        return False


class CellRefusal(Refusal):
    """A refusal that knows which column it is about."""

    code = "bad_field"

    def __init__(self, column: str, template: str, /, **params: object) -> None:
        super().__init__(template, **params)
        self.column = column

    @classmethod
    def about(cls, column: str) -> AbstractContextManager[None]:
        """Pins on a column whatever is refused inside the block."""

        def pin(cause: Refusal) -> None:
            pinned = cls(column, cause.template, **cause.params)
            if cause.code != Refusal.code:
                pinned.code = cause.code
            raise pinned from cause

        return _OnRefusal(pin)


class MissingColumns(Refusal):
    code = "missing_columns"


class UnclearColumns(Refusal):
    code = "unclear_columns"


class RowsSetAside(Exception):
    """Ends a try that has found bad rows, so that it is rolled back and made again without them."""


class Place(int):
    """A row's number where that alone would not find it: on one of several sheets, or under one of many months."""

    row: int
    sheet: int
    within: str

    def __new__(cls, row: int, *, sheet: int, column: int, within: str) -> "Place":
        place = super().__new__(cls, (sheet << 32) + (row << 8) + column)
        place.row, place.sheet, place.within = row, sheet, within
        return place

    def __str__(self) -> str:
        return f"{self.row} ({self.within})"


@dataclass
class Attempt:
    """How staff asked for a file to be read, and what reading it has found. It outlives each try at storing."""

    layout: Layout = field(default_factory=Layout)
    skips_bad_rows: bool = False
    # The file has passed a whole rehearsal, and is being stored a batch at a time.
    is_stored_in_batches: bool = False
    # Each `table.Table` read so far, by the bytes that held it.
    tables: dict[bytes, Any] = field(default_factory=dict)
    # The importer's own notes in the latest try, each with the rows that it is about.
    remarks: "Notes" = field(default_factory=lambda: Notes())

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Every `Problems` made inside belongs to this attempt, so an importer need pass nothing on."""
        token, self.remarks = _attempt.set(self), Notes()
        try:
            yield
        finally:
            _attempt.reset(token)


_attempt: ContextVar[Attempt | None] = ContextVar("attempt", default=None)


def current_attempt() -> Attempt:
    return _attempt.get() or Attempt()


class Notes:
    """Each note once, however many rows it is about."""

    def __init__(self) -> None:
        self._messages: dict[str, Message] = {}
        self._rows: dict[str, list[int]] = defaultdict(list)

    def add(self, note: Message, row: int | None = None) -> None:
        self._messages.setdefault(key := str(note), note)
        if row is not None:
            self._rows[key].append(row)

    def __iter__(self) -> Iterator[Message]:
        for key, note in self._messages.items():
            rows = sorted(set(self._rows[key]))
            template = N_("Row %(row)s: %(cause)s") if len(rows) == 1 else N_("Rows %(row)s: %(cause)s")
            yield Message(template, row=listed(rows), cause=note) if rows else note


def listed(rows: Sequence[int]) -> str:
    """Rows in order, as `2–5, 9`."""
    runs = [[row for _at, row in run] for _gap, run in groupby(enumerate(rows), lambda each: each[1] - each[0])]
    named = [f"{run[0]!s}–{run[-1]!s}" if len(run) > 1 else str(run[0]) for run in runs[:MOST_ROWS_NAMED]]
    more = sum(map(len, runs[MOST_ROWS_NAMED:]))
    return ", ".join(named) + (f" … (+{more})" if more else "")


def fault(row: int, column: Bilingual | str, cause: Message) -> Message:
    template = N_("Row %(row)s, column %(column)s: %(cause)s") if column else N_("Row %(row)s: %(cause)s")
    # A raised cause would keep its whole traceback alive.
    plain = cause if isinstance(cause, Refusals) else Message(cause.template, **cause.params)
    return Message(template, row=row, column=column, cause=plain)


class Problems:
    """Collects a file's faults, so that one attempt shows them all."""

    def __init__(self) -> None:
        self.found: list[tuple[int, Message]] = []
        self.attempt = current_attempt()
        # Both are the table's, once one is read.
        self.titles: dict[str, Bilingual] = {}
        self.set_aside: dict[int, list[Message]] = {}

    def at(self, row: int, column: str = "") -> AbstractContextManager[None]:
        """Takes whatever is refused inside the block as a fault of that row."""
        return _OnRefusal(lambda why: self.add(row, why.column if isinstance(why, CellRefusal) else column, why))

    def add(self, row: int, column: str, cause: Message) -> None:
        self.extend([(row, fault(row, self.titles.get(column, column), cause))])

    def extend(self, faults: Iterable[tuple[int, Message]]) -> None:
        for each in faults:
            self.found.append(each)
            if len(self.found) >= MAX_PROBLEMS and not self.attempt.skips_bad_rows:
                raise self._refusal(N_("Nothing was stored. The first of the faults:"))

    @property
    def bad_rows(self) -> int:
        return len({row for row, _fault in self.found})

    def note(self, note: Message, row: int | None = None) -> None:
        """Tells staff something that is no fault."""
        self.attempt.remarks.add(note, row)

    def refuse_if_any(self) -> None:
        if not self.found:
            return
        if not self.attempt.skips_bad_rows:
            raise self._refusal(N_("Nothing was stored. Correct these and try again:"))
        for row, message in self.found:
            self.set_aside.setdefault(row, []).append(message)
        if not self.attempt.is_stored_in_batches:
            raise RowsSetAside

    def _refusal(self, heading: str) -> Refusals:
        return Refusals(heading, [message for _row, message in sorted(self.found, key=lambda each: each[0])])
