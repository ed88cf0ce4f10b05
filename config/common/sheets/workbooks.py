"""The cells of XLSX, XLS and ODS workbooks as text, with whatever a cell's format adds to its meaning.

Each kind has the library that can see its formats, because a cell that shows 100% holds 1. Each library is
imported only for a file of its kind, as every process loads this module.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any

from config.common.sheets.units import unit_key

# Stands for a formula whose result the workbook does not hold.
NOT_COMPUTED = "#FORMULA!"
_EXCEL_DIGITS = 15
# Longer text counts as more cells against the limit.
_CHARACTERS_IN_A_CELL = 50
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|General|([^\d#?.,()+\-@])')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


class Exact(str):
    """A number cell's text. Its dot is the decimal mark, whatever a typed dot might be."""

    __slots__ = ()


@dataclass(frozen=True)
class Worksheet:
    name: str
    is_hidden: bool
    # Every row from the first.
    rows: Callable[[], Iterator[list[str]]]


def cell_text(value: object, number_format: str = "") -> str:
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if not isinstance(value, int | float) or isinstance(value, bool):
        return str(value)
    if abs(value) >= 10**_EXCEL_DIGITS:
        # Excel has already lost the last digits; keep that visible.
        return f"{value:.5E}"
    number = Decimal(f"{value:.{_EXCEL_DIGITS}g}")
    is_per_cent, unit = _meaning(number_format)
    if is_per_cent:
        return Exact(f"{number.scaleb(2):f}%")
    if unit:
        return Exact(f"{number:f} {unit}")
    if re.fullmatch(r"0[0\\\-]*0", number_format) and number >= 0 and number == int(number):
        # Leading zeros, as of a meter's number, or the dash of a postcode.
        digits = list(f"{int(number)}".zfill(number_format.count("0")))
        shown = [digits.pop() if mark == "0" else mark for mark in reversed(number_format.replace("\\", ""))]
        return "".join([*digits, *reversed(shown)])
    return Exact(f"{number:f}")


@lru_cache(maxsize=256)
def _meaning(number_format: str) -> tuple[bool, str]:
    """Whether the format multiplies by a hundred, and the unit that it prints."""
    found = _LITERAL.findall(number_format.split(";")[0])
    printed = "".join(map("".join, found)).strip()
    return any(bare == "%" for *_quoted, bare in found), printed if unit_key(printed) else ""


def xlsx_sheets(data: bytes, *, columns: int, has_bare_formulas: bool) -> list[Worksheet]:
    import openpyxl

    def opened(*, data_only: bool) -> list[Any]:
        # openpyxl warns of styles that it skips.
        with warnings.catch_warnings(action="ignore"):
            sheets: list[Any] = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only).worksheets
        for sheet in sheets:
            # The size that a sheet declares is often wrong.
            sheet.reset_dimensions()
        return sheets

    def rows(index: int) -> Iterator[list[str]]:
        written = formulas[index].iter_rows(max_col=columns) if formulas else None
        last, plain = None, []
        for cells in results[index].iter_rows(max_col=columns):
            # Rows that the file skips all come as one and the same tuple.
            if cells is not last:
                plain = ["" if cell.value is None else cell_text(cell.value, cell.number_format) for cell in cells]
            texts, last = plain.copy(), cells
            for at, cell in enumerate(next(written) if written else ()):
                if cell.data_type == "f" and cells[at].value is None and cells[at].data_type == "n":
                    texts[at] = NOT_COMPUTED
            yield texts

    results, formulas = opened(data_only=True), opened(data_only=False) if has_bare_formulas else []
    return [Worksheet(each.title, each.sheet_state != "visible", partial(rows, at)) for at, each in enumerate(results)]


def xls_sheets(data: bytes) -> list[Worksheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell_text(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return cell_text(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return str(cell.value)

    def rows(sheet: Any) -> Iterator[list[str]]:
        return ([text(cell) for cell in row] for row in sheet.get_rows())

    return [Worksheet(sheet.name, bool(sheet.visibility), partial(rows, sheet)) for sheet in book.sheets()]


def ods_sheets(data: bytes, *, check_extent: Callable[[int, int], None]) -> list[Worksheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    shown = _ods_shown(data, check_extent)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(index: int) -> Iterator[list[str]]:
        for row, values in enumerate(book.get_sheet_by_index(index).to_python(skip_empty_area=False)):
            yield [shown.get((index, row, column)) or cell_text(value) for column, value in enumerate(values)]

    return [
        Worksheet(each.name, each.visible != SheetVisibleEnum.Visible, partial(rows, index))
        for index, each in enumerate(book.sheets_metadata)
    ]


def _ods_shown(data: bytes, check_extent: Callable[[int, int], None]) -> dict[tuple[int, int, int], str]:
    """The cells that show more than their value, by sheet, row and column.

    It also measures the sheets: a few bytes can repeat a cell a million times, and calamine would unfold them all.
    """
    from lxml import etree

    shown: dict[tuple[int, int, int], str] = {}
    sheet = row = earlier_rows = last_row = width = characters = 0
    with zipfile.ZipFile(io.BytesIO(data)).open("content.xml") as content:
        tags = (f"{_TABLE}table", f"{_TABLE}table-row")
        for _event, element in etree.iterparse(content, tag=tags, resolve_entities=False):
            if element.tag == tags[0]:
                sheet, row, earlier_rows, last_row = sheet + 1, 0, earlier_rows + last_row, 0
                continue
            rows = range(row, row := row + max(1, int(element.get(f"{_TABLE}number-rows-repeated", 1))))
            column = 0
            for cell in element:
                columns = range(column, column := column + max(1, int(cell.get(f"{_TABLE}number-columns-repeated", 1))))
                if len(cell) or any(str(name).startswith(_OFFICE) for name in cell.attrib):
                    last_row, width = row, max(width, column)
                    check_extent(earlier_rows + last_row, width)
                    characters += _ods_length(cell) * len(rows) * len(columns)
                    check_extent(1, characters // _CHARACTERS_IN_A_CELL)
                    if text := _ods_text(cell):
                        shown |= {(sheet, down, along): text for down in rows for along in columns}
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]
    return shown


def _ods_length(cell: Any) -> int:
    spaces = (max(0, int(count)) for run in cell.iter("{*}s") for count in run.attrib.values())
    return sum(map(len, cell.itertext())) + sum(map(len, cell.attrib.values())) + sum(spaces)


def _ods_text(cell: Any) -> str:
    kind, value = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    printed = "".join(text for line in cell.iterfind("{*}p") for text in line.itertext())
    if printed.startswith("#"):
        return printed
    if value is None:
        return NOT_COMPUTED if cell.get(f"{_TABLE}formula") and not (kind or len(cell)) else ""
    if kind == "percentage":
        return cell_text(float(value), "0%")
    if re.fullmatch(r"0[\d-]+", printed) or re.fullmatch(r"\d\d-\d{3}", printed):
        return printed
    unit = cell.get(f"{_OFFICE}currency") or re.sub(r"^[-−+\d\s.,]*", "", printed)
    return cell_text(float(value), f'0 "{unit}"') if unit else ""
