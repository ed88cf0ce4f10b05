"""Reads one column's cells into values: words for "none", units, a meter's red digits and short dates."""

import re
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from config.common.dates import DATE_PARSERS, as_day_first, shows_day_first, with_century
from config.common.numbers import parse_decimal, parse_whole, thousands_or_decimals
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.columns import LeftOut
from config.common.sheets.headings import Match
from config.common.sheets.layout import DAY_FIRST, MONTH_FIRST
from config.common.sheets.problems import Notes
from config.common.sheets.units import PER_CENT, unit_key
from config.common.sheets.workbooks import NOT_COMPUTED, Exact
from config.common.text import fold, tidy

# Of one column's different cells.
_MOST_REMEMBERED = 2000
_EXCEL_TEXT = re.compile(r'="(.*)"|\'(\d[\deE]*|[=+\-@].*)')
_NONE = re.compile(
    r"[-–—−]+|brak( danych)?|b[./]? ?d\.?|n[./]? ?[da]\.?|nie (dotyczy|podano)|null|none|bezterminow\w+|"
    r"(na )?(czas )?nieokreslony|nadal|do odwolania|indefinite(ly)?|(9999-12-31|31[-./]12[-./]9999|0000-00-00)([ t].*)?"
)
_ERROR = re.compile(r"#{3,}|#(N/[AD]!?|[A-ZŃ/0]{3,9}[!?])")
_WITH_UNIT = re.compile(r"([-−+]?\d[\d .,]*?) ?([^\d .,-].*)")
_THOUSANDS_OR_DECIMALS = re.compile(r"-?\d{1,3}([.,])\d{3}")
_DECIMALS = re.compile(r"(?:[\d ]{4,}|0)([.,])\d+|\d+([.,])(?:\d{1,2}|\d{4,})")
_SLASHED = re.compile(r"^(\d{1,2})/(\d{1,2})/")


def clean(cell: str) -> str:
    if not cell or isinstance(cell, Exact):
        return cell
    cell = tidy(cell)
    forced_text = cell.startswith(("=", "'")) and _EXCEL_TEXT.fullmatch(cell)
    return (forced_text[1] or forced_text[2] or "") if forced_text else cell


def is_nothing(cell: str) -> bool:
    return bool(_NONE.fullmatch(fold(cell)))


@dataclass
class Habits:
    """How a sheet writes what one cell alone would leave open."""

    # As staff say.
    slashes: str = ""
    # The orders that dates such as 25/03/2026 have shown.
    shown_orders: set[str] = field(default_factory=set)
    # Semicolons between the cells are a sign of decimal commas.
    has_semicolons: bool = False
    decimal_marks: set[str] = field(default_factory=set)
    has_short_whole_numbers: bool = False

    def learn_date(self, cell: str) -> None:
        if "/" in cell and shows_day_first(with_century(cell)):
            self.shown_orders.add(DAY_FIRST)
        elif (found := _SLASHED.match(cell)) and int(found[2]) > 12:
            self.shown_orders.add(MONTH_FIRST)

    @property
    def date_order(self) -> str:
        return self.slashes or (next(iter(self.shown_orders)) if len(self.shown_orders) == 1 else "")

    def learn_number(self, cell: str) -> None:
        if isinstance(cell, Exact):
            return
        if found := _DECIMALS.fullmatch(cell := cell.strip()):
            self.decimal_marks.add(found[1] or found[2])
        self.has_short_whole_numbers |= cell.isdigit() and 0 < len(cell.lstrip("0")) <= 3

    def is_decimal_mark(self, mark: str) -> bool:
        if self.decimal_marks:
            return self.decimal_marks == {mark}
        return mark == "," and self.has_semicolons and not self.has_short_whole_numbers


class CellReader:
    def __init__(self, match: Match, habits: Habits, notes: Notes) -> None:
        self.match, self.column, self.habits, self.notes = match, match.column, habits, notes
        self.is_date = match.column.parse in DATE_PARSERS
        self._known: dict[tuple[str, type], Any] = {}
        self._row_notes = 0

    def read(self, cell: str, row: int) -> Any:
        """The cell's value, or `...` if it holds none. One that repeats is read once, unless a note must name its row."""
        # A workbook's exact number may mean other than the same digits as text.
        key = cell, type(cell)
        if key in self._known:
            return self._known[key]
        notes = self._row_notes
        value = self._read(cell, row)
        if notes == self._row_notes and len(self._known) < _MOST_REMEMBERED:
            self._known[key] = value
        return value

    def _note_row(self, note: Message, row: int) -> None:
        self._row_notes += 1
        self.notes.add(note, row)

    def _read(self, cell: str, row: int) -> Any:
        if not cell:
            return ...
        if cell[0] == "#" and _ERROR.fullmatch(cell):
            if cell == NOT_COMPUTED:
                raise Refusal(N_("The formula here has no result. Open the workbook in a spreadsheet and save it."))
            raise Refusal(N_("The spreadsheet shows the error %(text)s here."), text=cell[:20])
        try:
            value = self.column.parse(self._plain(cell, row))
        except LeftOut as cause:
            self._note_row(Message(cause.template, **cause.params), row)
            return ...
        except Refusal:
            if is_nothing(cell):
                return ...
            raise
        # A parser that makes something of the word knows better: "brak" may mean "no".
        is_none = isinstance(value, str) and value.lower() == cell.lower() and is_nothing(cell)
        return ... if is_none and not (self.column.verbatim and cell.isalpha()) else value

    def _plain(self, cell: str, row: int) -> str:
        if self.is_date:
            return self._date(cell)
        if self.column.units and not (cell.isdigit() and self.match.factor == 1 and len(cell) > 1):
            return self._number(cell, row)
        return str(cell)

    def _date(self, cell: str) -> str:
        cell = with_century(cell)
        if self.habits.date_order == MONTH_FIRST:
            return _SLASHED.sub(r"\2.\1.", cell)
        return as_day_first(cell) if self.habits.date_order else cell

    def _number(self, cell: str, row: int) -> str:
        text, unit, factor = str(cell), self.match.unit, self.match.factor
        if (found := _WITH_UNIT.fullmatch(cell)) and unit_key(found[2]):
            own = self.column.units.get(unit_key(found[2]))
            if own is None or (unit and own != factor):
                raise Refusal(N_("“%(text)s” is in another unit than this column."), text=cell[:40])
            text, unit, factor = found[1], found[2], own
        if self.column.units is PER_CENT and not unit and 0 < parse_decimal(text) <= 1:
            raise Refusal(N_("“%(text)s” may be a fraction or per cent. Write it with a per cent sign."), text=text)
        if factor == 1 and not self.column.drops_decimals:
            return text
        unclear = _THOUSANDS_OR_DECIMALS.fullmatch(text)
        is_settled = isinstance(cell, Exact) or self.column.parse is parse_decimal
        if unclear and not (is_settled or self.habits.is_decimal_mark(unclear[1])):
            raise thousands_or_decimals(text)
        number = parse_decimal(text) * factor.numerator / factor.denominator
        if factor != 1:
            note = N_("The column %(column)s is converted from %(unit)s.")
            self.notes.add(Message(note, column=self.column.title, unit=unit))
        if self.column.drops_decimals and number > 0 and number != int(number):
            note = N_("The digits after the comma in %(column)s are the meter's red ones, and do not count.")
            self._note_row(Message(note, column=self.column.title), row)
            return str(int(number))
        if factor != 1 and self.column.parse is parse_whole:
            number = number.to_integral_value(ROUND_HALF_UP)
        return f"{Decimal(f'{number:.12g}').normalize():f}"
