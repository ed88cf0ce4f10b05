"""The files that an import gives back: its bad rows with their causes, and a blank template."""

import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from config.common import spreadsheets
from config.common.refusal import Message
from config.common.sheets.columns import Column, column_letter
from config.common.sheets.problems import Place
from config.common.sheets.table import Table
from config.common.sheets.workbooks import Exact
from config.common.words import say, show


def bad_rows_file(tables: Sequence[Table], *, kind: str = "") -> tuple[bytes, str]:
    """The rows under their own header, ready to be mended and imported, and whether that is `csv` or `xlsx`.

    Rows from several sheets need a workbook.
    """
    found = [lines for table in tables for sheet in range(len(table.headers)) if (lines := _lines(table, sheet))]
    if kind == "csv" or (not kind and len(found) <= 1):
        return spreadsheets.csv_text(line for lines in found for line in lines).encode(), "csv"
    output = io.BytesIO()
    spreadsheets.write_sheets(found or [[]], output)
    return output.getvalue(), "xlsx"


def _lines(table: Table, sheet: int) -> list[list[object]]:
    header = table.headers[sheet]
    causes: dict[int, list[Message]] = defaultdict(list)
    for place, faults in sorted(table.set_aside.items()):
        if not isinstance(place, Place):
            causes[place] += faults
        elif place.sheet == sheet:
            causes[place.row] += faults
    if not causes:
        return []

    def with_cause(cells: Sequence[str], cause: str) -> list[object]:
        # A row that is longer than the header must stay so, or it would pass when it came back.
        return [*_as_written(cells), *[""] * (len(header.headings) - len(cells)), cause]

    lines = [list(_as_written(cells)) for _number, cells in header.above]
    for at, (_number, cells) in enumerate(header.lines):
        lines.append(with_cause(cells, "" if at else _("Cause")))
    for number, cells in table.lines(sheet):
        if number in causes:
            while len(cells) > len(header.headings) and not cells[-1]:
                cells = cells[:-1]
            lines.append(with_cause(cells, " ".join(map(say, causes[number]))))
    return lines


def _as_written(cells: Sequence[str]) -> Iterator[object]:
    for cell in cells:
        is_fraction = isinstance(cell, Exact) and "." in cell and cell[-1].isdigit() and " " not in cell
        yield Decimal(cell) if is_fraction and "E" not in cell else str(cell)


def template(columns: Sequence[Column]) -> bytes:
    """An XLSX header with the required columns in bold. Its cells are text, so long numbers keep their digits."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, output = Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    sheet.freeze_panes = "A2"
    for index, column in enumerate((each for each in columns if not each.only_checks), 1):
        heading = show(column.title)
        sheet.cell(1, index, heading).font = Font(bold=column.required)
        shape = sheet.column_dimensions[column_letter(index)]
        shape.width, shape.number_format = max(len(heading) + 3, 26 if column.required else 14), "@"
    book.save(output)
    return output.getvalue()
