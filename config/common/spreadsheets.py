"""Writes tables that a Polish Excel opens rightly: numbers as numbers, and text as text, never as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import IO, Any

CONTENT_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
}
ROWS_IN_A_SHEET = 2**20
# What a spreadsheet would run as a formula, or turn into a number that loses digits.
_MISREAD = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]|(\d{12,}|0\d+|\d+[eE]\d+)$")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FORMATS = {Decimal: "#,##0.00", date: "yyyy-mm-dd", int: "0", str: "@"}


@dataclass(frozen=True)
class Column:
    title: str
    width: int = 14
    is_summed: bool = False


@dataclass(frozen=True)
class Table:
    """Its rows are read once. With a `total_label`, a last row adds up the summed columns."""

    title: str
    columns: Sequence[Column]
    rows: Iterable[Sequence[Any]]
    total_label: str = ""

    def lines(self) -> Iterator[tuple[Sequence[Any], bool]]:
        """Each row below the header, and whether it is the total."""
        totals: dict[int, Any] = {index: 0 for index, column in enumerate(self.columns) if column.is_summed}
        for row in self.rows:
            for index in totals:
                totals[index] += row[index]
            yield row, False
        if self.total_label:
            yield [self.total_label, *map(totals.get, range(1, len(self.columns)))], True


def write(table: Table, file: IO[bytes], *, kind: str) -> None:
    if kind == "xlsx":
        _write_xlsx(table, file)
        return
    file.write(csv_text([[column.title for column in table.columns]]).encode())
    file.writelines(csv_line(row).encode() for row, _is_total in table.lines())


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """A whole file. Excel knows it for UTF-8 by its byte-order mark."""
    return "\ufeff" + "".join(map(csv_line, rows))


def csv_line(row: Iterable[object]) -> str:
    """With semicolons and decimal commas."""
    line = io.StringIO()
    csv.writer(line, delimiter=";").writerow(map(_csv_cell, row))
    return line.getvalue()


def _csv_cell(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value or abs(value):f}".replace(".", ",")
    if isinstance(value, int | date):
        return str(value)
    text = "" if value is None else str(value)
    return f"'{text}" if _MISREAD.match(text) else text


def _write_xlsx(table: Table, file: IO[bytes]) -> None:
    book = _new_book()
    sheet, used = _add_sheet(book, table), 1
    for row, is_total in table.lines():
        if used == ROWS_IN_A_SHEET:
            sheet, used = _add_sheet(book, table), 1
        sheet.append([_xlsx_cell(sheet, value, is_bold=is_total) for value in row])
        used += 1
    book.save(file)


def write_sheets(sheets: Iterable[Iterable[Sequence[Any]]], file: IO[bytes]) -> None:
    """An XLSX file of bare rows."""
    book = _new_book()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([_xlsx_cell(sheet, value, is_bold=False) for value in row])
    book.save(file)


def _new_book() -> Any:
    # openpyxl is slow to import, and most processes write no workbook.
    from openpyxl import Workbook

    return Workbook(write_only=True)


@cache
def _bold() -> Any:
    from openpyxl.styles import Font

    return Font(bold=True)


def _add_sheet(book: Any, table: Table) -> Any:
    from openpyxl.styles import Alignment
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(table.title)
    sheet.freeze_panes = "A2"
    for index, column in enumerate(table.columns, 1):
        sheet.column_dimensions[get_column_letter(index)].width = column.width
    header = [_xlsx_cell(sheet, column.title, is_bold=True) for column in table.columns]
    for cell in header:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    sheet.append(header)
    return sheet


def _xlsx_cell(sheet: Any, value: Any, *, is_bold: bool) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or value == "":
        return None
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("", value) if isinstance(value, str) else value)
    if isinstance(value, str):
        # openpyxl takes a leading "=" for a formula, and "#N/A" for an error.
        cell.data_type = "s"
    cell.number_format = _FORMATS.get(type(value), "General")
    if is_bold:
        cell.font = _bold()
    return cell
