"""Finds a file's header, reads its rows into values, and gathers what is wrong by row and column."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from config.common.dates import DATE_PARSERS, as_day_first, shows_day_first
from config.common.refusal import N_, Message, Refusal, Refusals
from config.common.sheets.grid import HEADER_SEARCH_ROWS, MAX_ROWS, Grid, grids, too_many_rows
from config.common.text import fold, tidy

T = TypeVar("T")

MAX_PROBLEMS = 50
SAMPLE_ROWS = 10
LONGEST_HEADING = 200

_EXPONENT = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
_EXCEL_TEXT = re.compile(r'="(.*)"|\'(\d+)')
_UNIT = re.compile(r"[\[(].*?[\])]")


@dataclass(frozen=True)
class Column:
    name: str
    parse: Callable[[str], Any]
    aliases: Sequence[str] = ()
    required: bool = False


@dataclass(frozen=True)
class Row:
    number: int
    values: Mapping[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name)


@dataclass(frozen=True)
class Imported:
    new: int
    unchanged: int
    waiting: int = 0
    # The first rows as they were understood, for a preview.
    sample: Sequence[Row] = ()

    @property
    def table(self) -> tuple[list[str], list[list[object]]]:
        names = list(dict.fromkeys(name for row in self.sample for name in row.values))
        return names, [[row[name] for name in names] for row in self.sample]

    @property
    def summary(self) -> Message:
        counts = Message(N_("New rows: %(new)s. Already on file: %(same)s."), new=self.new, same=self.unchanged)
        if self.waiting:
            return Message(N_("%(counts)s Waiting for review: %(waiting)s."), counts=counts, waiting=self.waiting)
        return counts


class CellRefusal(Refusal):
    """A refusal that knows which column it is about."""

    code = "bad_field"

    def __init__(self, column: str, template: str, /, **params: object) -> None:
        super().__init__(template, **params)
        self.column = column

    @classmethod
    @contextmanager
    def about(cls, column: str) -> Iterator[None]:
        """Pins on a column whatever is refused inside the block."""
        try:
            yield
        except Refusal as cause:
            pinned = cls(column, cause.template, **cause.params)
            if cause.code != Refusal.code:
                pinned.code = cause.code
            raise pinned from cause


class MissingColumns(Refusal):
    code = "missing_columns"


class Problems:
    """Collects a file's faults, so that one attempt shows them all."""

    def __init__(self) -> None:
        self.found: list[tuple[int, Message]] = []

    @contextmanager
    def at(self, row: int, column: str = "") -> Iterator[None]:
        try:
            yield
        except Refusal as cause:
            self.add(row, cause.column if isinstance(cause, CellRefusal) else column, cause)

    def add(self, row: int, column: str, cause: Message) -> None:
        template = N_("Row %(row)s, column %(column)s: %(cause)s") if column else N_("Row %(row)s: %(cause)s")
        self.found.append((row, Message(template, row=row, column=column, cause=cause)))
        if len(self.found) >= MAX_PROBLEMS:
            raise self._refusal(N_("Nothing was stored. The first of the faults:"))

    def refuse_if_any(self) -> None:
        if self.found:
            raise self._refusal(N_("Nothing was stored. Correct these and try again:"))

    def _refusal(self, heading: str) -> Refusals:
        return Refusals(heading, [message for _row, message in sorted(self.found, key=lambda each: each[0])])


def text(max_length: int) -> Callable[[str], str]:
    def parse(cell: str) -> str:
        if _EXPONENT.fullmatch(cell):
            raise Refusal(
                N_("A spreadsheet has rounded this number to %(text)s. Format the column as text and enter it again."),
                text=cell,
            )
        if len(cell) > max_length:
            raise Refusal(N_("The text is longer than %(limit)s characters."), limit=max_length)
        return cell

    return parse


def one_of(options: Mapping[str, T]) -> Callable[[str], T]:
    folded = {fold(word): value for word, value in options.items()}

    def parse(cell: str) -> T:
        if fold(cell) not in folded:
            raise Refusal(N_("“%(text)s” is not one of: %(options)s."), text=cell[:40], options=", ".join(options))
        return folded[fold(cell)]

    return parse


yes_or_no = one_of(
    {"yes": True, "no": False, "tak": True, "nie": False, "true": True, "false": False, "1": True, "0": False}
)


def read_table(data: bytes, columns: Sequence[Column], problems: Problems) -> list[Row]:
    """The rows whose every cell reads. The others are in `problems`."""
    grid, positions, width = _find_header(data, columns)
    # Counted before any cell is parsed, so that too long a file is refused at once.
    lines = deque(islice(((number, raw) for number, raw in grid if any(raw)), MAX_ROWS + 1))
    if len(lines) > MAX_ROWS:
        raise too_many_rows()
    dated = {position for column, position in positions if column.parse in DATE_PARSERS}
    is_day_first = any(shows_day_first(raw[at]) for _number, raw in lines for at in dated if at < len(raw))
    rows = []
    while lines:
        number, raw = lines.popleft()
        cells = [_clean(cell) if cell else "" for cell in raw]
        if not any(cells):
            continue
        faults = len(problems.found)
        if any(cells[width:]):
            problems.add(number, "", Message(N_("It has more cells than the header. Is a comma outside quotes?")))
            continue
        values = {}
        for column, position in positions:
            cell = cells[position] if position < len(cells) else ""
            try:
                if cell:
                    values[column.name] = column.parse(
                        as_day_first(cell) if is_day_first and position in dated else cell
                    )
                elif column.required:
                    raise Refusal(N_("The cell is empty."))
            except Refusal as cause:
                problems.add(number, column.name, cause)
        if len(problems.found) == faults:
            rows.append(Row(number, values))
    return rows


def _clean(cell: str) -> str:
    cell = tidy(cell)
    forced_text = _EXCEL_TEXT.fullmatch(cell)
    return (forced_text[1] or forced_text[2] or "") if forced_text else cell


def _key(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", fold(heading))


def _first_rows(grid: Grid, unreadable: list[Refusal]) -> Grid:
    """A fault met with the wrong delimiter, or on another sheet, must not end the search for the header."""
    try:
        yield from islice(grid, HEADER_SEARCH_ROWS)
    except Refusal as cause:
        unreadable.append(cause)


def _find_header(data: bytes, columns: Sequence[Column]) -> tuple[Grid, list[tuple[Column, int]], int]:
    by_key = {_key(name): column for column in columns for name in (column.name, *column.aliases)}
    required = [column.name for column in columns if column.required]
    fewest_missing = required
    unreadable: list[Refusal] = []
    for grid in grids(data):
        for number, cells in _first_rows(grid, unreadable):
            headings = (cell[:LONGEST_HEADING] for cell in cells)
            matches = (by_key.get(_key(each)) or by_key.get(_key(_UNIT.sub("", each))) for each in headings)
            positions = [(column, position) for position, column in enumerate(matches) if column]
            names = [column.name for column, _position in positions]
            missing = [name for name in required if name not in names]
            if missing:
                fewest_missing = min(fewest_missing, missing, key=len)
                continue
            if twice := next((name for name in names if names.count(name) > 1), None):
                raise Refusal(N_("Row %(row)s has the column %(column)s twice."), row=number, column=twice)
            return grid, positions, max(position for position, cell in enumerate(cells, 1) if cell.strip())
    if unreadable and fewest_missing == required:
        raise unreadable[0]
    raise MissingColumns(N_("The header row lacks these columns: %(columns)s."), columns=", ".join(fewest_missing))
