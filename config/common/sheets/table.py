"""Reads a file's rows into values, and says what it has not read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from config.common.dates import DATE_PARSERS
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.cells import CellReader, Habits, clean, is_nothing
from config.common.sheets.columns import Column, T, one_of, text, with_parts, yes_or_no
from config.common.sheets.grid import MAX_ROWS, sheets, too_many_rows
from config.common.sheets.headers import LONGEST_HEADING, Header, HeaderFinder, Line, lacking
from config.common.sheets.headings import Match, key
from config.common.sheets.layout import Layout
from config.common.sheets.problems import MAX_PROBLEMS, CellRefusal, MissingColumns, Notes, Place, Problems, fault
from config.common.text import fold

# All that an importer needs comes from here.
__all__ = [
    "LONGEST_HEADING",
    "MAX_PROBLEMS",
    "SAMPLE_ROWS",
    "CellRefusal",
    "Column",
    "Imported",
    "MissingColumns",
    "Problems",
    "Row",
    "T",
    "Table",
    "one_of",
    "read_table",
    "text",
    "yes_or_no",
]

SAMPLE_ROWS = 10

_TOTAL = re.compile(
    r"#?(razem|suma|ogolem|lacznie|podsumowanie|srednia|srednio|saldo (poczatkowe|koncowe)|(grand |sub)?total|sum|average)\b[: ]*"
)
_FIGURE = re.compile(r"(?!\d+\.\d\d?\.)[-−+(]?[\d .,]+[-)]?( ?\D{1,6}3?)?|x|#\w+!", re.IGNORECASE)
_FOOTER = re.compile(
    r"#|\*|sporzadz|wygenerow|wydruk|data wydruku|strona \d|uwag|koniec|liczba (wierszy|pozycji|rekordow)|"
    r"niniejsz|dokument [a-z]+ |generated|page \d"
)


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


@dataclass
class Table:
    """All that reading a file has found, even if it then had to be refused."""

    columns: Sequence[Column]
    # Of the sheets that are read, or else the one that came nearest.
    headers: list[Header] = field(default_factory=list)
    sheet_names: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)
    # The faults of rows that are not to be stored.
    set_aside: dict[int, list[Message]] = field(default_factory=dict)
    is_read: bool = False

    def place(self, sheet: int, row: int, column: int | None = None) -> int:
        """The number by which a row, or one of the values that run across it, is known."""
        header = self.headers[sheet]
        if len(self.headers) == 1 and not header.across:
            return row
        names = [header.sheet.name] * (len(self.headers) > 1) + ([] if column is None else [header.headings[column]])
        return Place(row, sheet=sheet, column=0 if column is None else column + 1, within=", ".join(names))

    def lines(self, sheet: int) -> Iterator[Line]:
        header = self.headers[sheet]
        return ((number, raw) for number, raw in header.sheet.rows() if number > header.last_row and any(raw))


def read_table(data: bytes, columns: Sequence[Column], problems: Problems) -> list[Row]:
    """The rows whose every cell reads. The others are in `problems`, or are set aside if staff asked for that."""
    attempt = problems.attempt
    table: Table | None = attempt.tables.get(data)
    is_known = table is not None and table.is_read
    if table is None or not is_known:
        table = attempt.tables[data] = Table(columns)
    problems.titles = {column.name: column.title for column in with_parts(columns)}
    problems.set_aside = table.set_aside
    if not is_known:
        _find_headers(table, data, attempt.layout)
        habits = _survey(table, attempt.layout)
        for sheet in range(len(table.headers)):
            _SheetReader(table, sheet, habits[sheet], problems).read()
        table.is_read = True
        if not (table.rows or table.set_aside or problems.found):
            table.notes.add(Message(N_("The file has no rows below its header.")))
    return [row for row in table.rows if row.number not in table.set_aside]


def _find_headers(table: Table, data: bytes, layout: Layout) -> None:
    finder = HeaderFinder(table.columns, layout)
    others: list[Header] = []
    for sheet in sheets(data):
        for remark in sheet.remarks:
            table.notes.add(remark)
        if sheet.is_hidden:
            table.notes.add(Message(N_("The sheet “%(sheet)s” is hidden, and is not read."), sheet=sheet.name))
            continue
        table.sheet_names += [sheet.name] if sheet.name else []
        if sheet.name in layout.unread_sheets:
            table.notes.add(Message(N_("The sheet “%(sheet)s” is left out, as asked."), sheet=sheet.name))
        elif header := finder.find(sheet):
            # With no header, or a single column, a text's delimiter is known only once all are tried.
            is_whole = not header.missing and (not sheet.delimiter or (bool(header.lines) and len(header.headings) > 1))
            (table.headers if is_whole else others).append(header)
            if is_whole and sheet.delimiter:
                break
    if not table.headers and others:
        table.headers = [max(others, key=_likelihood)]
    for header in others:
        if header.sheet.name and header is not table.headers[0]:
            note = N_("The sheet “%(sheet)s” is not read. %(cause)s")
            table.notes.add(Message(note, sheet=header.sheet.name, cause=lacking(header.missing)))
    if finder.unreadable and not (table.headers and table.headers[0].matches):
        raise finder.unreadable[0]
    if not table.headers:
        raise lacking([column for column in table.columns if column.required])
    for header in table.headers:
        if header.missing:
            _note_unread_columns(table, header, set(range(len(header.headings))) - header.undecided)
        header.check()
    present = {key(heading) for header in table.headers for heading in header.headings}
    for heading, name in layout.columns.items():
        if name and key(heading) not in present:
            table.notes.add(Message(N_("The layout's column “%(heading)s” is not in this file."), heading=heading))


def _likelihood(header: Header) -> tuple[bool, int, bool, int]:
    """Commas are also decimal marks, so they are the last delimiter to be believed."""
    return len(header.headings) > 1, header.fit[0], header.sheet.delimiter != ",", len(header.headings)


def _note_unread_columns(table: Table, header: Header, positions: set[int]) -> None:
    if unread := sorted(positions - {*header.matches, *header.across}):
        names = ", ".join(f"“{header.headings[position]}”" for position in unread)
        table.notes.add(Message(N_("These columns are not read, and not stored: %(columns)s."), columns=names))


def _survey(table: Table, layout: Layout) -> list[Habits]:
    """Counts the rows before any cell is parsed or kept, and learns how each sheet writes dates and numbers."""
    count, found = 0, []
    for sheet, header in enumerate(table.headers):
        header.sheet = header.sheet.quick_to_reread()
        habits = Habits(layout.slashes, has_semicolons=header.sheet.delimiter == ";")
        matches = header.matches | {position: match for position, (_values, match) in header.across.items()}
        learners = [(at, habits.learn_date) for at, each in matches.items() if each.column.parse in DATE_PARSERS]
        learners += [(at, habits.learn_number) for at, each in matches.items() if _is_rounded(each)]
        for _number, raw in table.lines(sheet):
            count += len(header.across) or 1
            if count > MAX_ROWS:
                raise too_many_rows()
            for position, learn in learners:
                if position < len(raw):
                    learn(raw[position])
        found.append(habits)
    return found


def _is_rounded(match: Match) -> bool:
    return match.column.drops_decimals or match.factor != 1


class _SheetReader:
    def __init__(self, table: Table, sheet: int, habits: Habits, problems: Problems) -> None:
        self.table, self.sheet, self.problems = table, sheet, problems
        self.header = header = table.headers[sheet]
        self.readers = {at: CellReader(match, habits, table.notes) for at, match in header.matches.items()}
        self.across = {
            at: (values, CellReader(match, habits, table.notes)) for at, (values, match) in header.across.items()
        }
        self.constants = self._constants(problems.attempt.layout, habits)
        given = {reader.column.name for reader in self.readers.values()} | set(self.constants)
        self.blank_parts = {part.name: None for column in table.columns for part in column.parts if part.name in given}
        given |= {name for values, reader in self.across.values() for name in (*values, reader.column.name)}
        # The others ask nothing of a row once its cells are read.
        self.joined_or_required = [
            column
            for column in table.columns
            if column.required or (column.join and any(each.name in given for each in with_parts([column])))
        ]
        self.filled: set[int] = set()

    def read(self) -> None:
        self._note_header()
        try:
            self._read_lines()
        finally:
            named = {at for _number, cells in self.header.lines for at, cell in enumerate(cells) if cell}
            _note_unread_columns(self.table, self.header, (named | self.filled) & {*range(len(self.header.headings))})

    def _note_header(self) -> None:
        if self.across:
            names = ", ".join(f"“{self.header.headings[at]}”" for at in self.across)
            column = next(iter(self.across.values()))[1].column
            self.table.notes.add(
                Message(N_("These columns each hold %(column)s: %(names)s."), column=column.title, names=names)
            )
        for number, cells in self.header.above:
            title = Message(N_("Above the header, and not read: “%(text)s”."), text=" ".join(filter(None, cells))[:80])
            self._note(title, number)
        for number, _cells in self.header.lines[1:]:
            self._note(Message(N_("Read as a part of the header.")), number)

    def _read_lines(self) -> None:
        for index, (number, raw) in enumerate(self.table.lines(self.sheet)):
            cells = [clean(cell) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if not cells:
                continue
            rows, faults = self._rows(number, cells)
            if why := self._why_not_data(cells, is_first=not index, is_faulty=bool(faults)):
                self._note(Message(why), number)
                continue
            self.filled.update(compress(range(len(cells)), cells))
            self.table.rows += rows
            if self.problems.attempt.skips_bad_rows:
                for place, message in faults:
                    self.table.set_aside.setdefault(place, []).append(message)
            elif faults:
                self.problems.extend(faults)

    def _note(self, note: Message, number: int) -> None:
        self.table.notes.add(note, self.table.place(self.sheet, number) if len(self.table.headers) > 1 else number)

    def _constants(self, layout: Layout, habits: Habits) -> dict[str, Any]:
        constants = {}
        for column in with_parts(self.table.columns):
            if cell := clean(layout.constants.get(column.name, "")):
                try:
                    value = CellReader(Match(column), habits, Notes()).read(cell, 0)
                except Refusal as cause:
                    raise Refusal(
                        N_("The constant for %(column)s: %(cause)s"), column=column.title, cause=cause
                    ) from None
                if value is not ...:
                    constants[column.name] = value
                    note = N_("Where the file gives no %(column)s, it is “%(text)s”.")
                    self.table.notes.add(Message(note, column=column.title, text=cell))
        return constants

    def _rows(self, number: int, cells: list[str]) -> tuple[list[Row], list[tuple[int, Message]]]:
        """What one line holds: one row, or one for each value that runs across it."""
        rows, faults = [], []
        across = [at for at in self.across if at < len(cells) and cells[at] and not is_nothing(cells[at])]
        if self.across and not across:
            self._note(Message(N_("It has no values, and is skipped.")), number)
        for position in across if self.across else [None]:
            place, values, readers = self.table.place(self.sheet, number, position), {}, self.readers
            if position is not None:
                values, readers = dict(self.across[position][0]), readers | {position: self.across[position][1]}
            if len(cells) > len(self.header.headings):
                causes = {"": Message(N_("It has more cells than the header. Is a comma outside quotes?"))}
            else:
                causes = self._read_into(values, readers, cells, place)
            for name, why in causes.items():
                faults.append((place, fault(place, self.problems.titles.get(name, ""), why)))
            if not causes:
                rows.append(Row(place, values))
        return rows, faults

    def _read_into(
        self, values: dict[str, Any], readers: Mapping[int, CellReader], cells: list[str], place: int
    ) -> dict[str, Message]:
        """Gives the faults, by column."""
        causes: dict[str, Message] = {}
        for position, reader in readers.items():
            try:
                if position < len(cells) and (value := reader.read(cells[position], place)) is not ...:
                    values[reader.column.name] = value
            except Refusal as cause:
                causes[reader.column.name] = cause
        for name, value in self.constants.items():
            values.setdefault(name, value)
        for column in self.joined_or_required:
            if causes and any(each.name in causes for each in with_parts([column])):
                continue
            if column.join:
                try:
                    self._join(column, values)
                except Refusal as cause:
                    causes[column.name] = cause
            if column.required and column.name not in values and not any(each.name in values for each in column.parts):
                causes.setdefault(column.name, Message(N_("The cell is empty.")))
        return causes

    def _join(self, column: Column, values: dict[str, Any]) -> None:
        assert column.join
        value = column.join(self.blank_parts | values)
        for each in (column, *column.parts):
            values.pop(each.name, None)
        if value is not None:
            values[column.name] = value

    def _why_not_data(self, cells: list[str], *, is_first: bool, is_faulty: bool) -> str:
        if is_first and len(cells) > 2 and cells == [str(number) for number in range(1, len(cells) + 1)]:
            return N_("It numbers the columns, and is skipped.")
        first, *others = filter(None, cells)
        if first[0].isdigit():
            return ""
        if any(cells == line for _number, line in self.header.lines):
            return N_("It repeats the header, and is skipped.")
        if not (is_faulty or self.across or is_nothing(first)):
            return ""
        label, rest = fold(first), [cell for cell in others if not is_nothing(cell)]
        if not rest and is_nothing(first):
            return N_("It has no values, and is skipped.")
        # Beside values that run across, a label can pass for a row's key.
        is_total = _TOTAL.match(label) if is_faulty else self.across and _TOTAL.fullmatch(label)
        if is_total and all(_FIGURE.fullmatch(cell) for cell in rest):
            return N_("It is a row of totals, and is skipped.")
        return N_("It is a remark, and is skipped.") if is_faulty and not rest and _FOOTER.match(label) else ""
