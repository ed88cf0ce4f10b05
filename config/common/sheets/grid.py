"""A file's rows as text, before anything is known about its columns."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import chain

import openpyxl

from config.common.refusal import N_, Refusal
from config.common.sheets.decoding import decode

MAX_MEGABYTES = 50
MAX_UNPACKED_MEGABYTES = 300
MAX_ROWS = 200_000
MAX_COLUMNS = 100
HEADER_SEARCH_ROWS = 30
DELIMITERS = ",;\t|"

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_EXCEL_DIGITS = 15
# Put after a text's last line: a quotation mark left open draws it into its cell.
_END = "\uffff"

Grid = Iterator[tuple[int, list[str]]]


def check_size(size: int) -> None:
    if size > MAX_MEGABYTES * 2**20:
        raise Refusal(N_("The file is over %(limit)s MB. Split it."), limit=MAX_MEGABYTES)


def too_many_rows() -> Refusal:
    return Refusal(N_("The file has over %(limit)s rows. Split it."), limit=MAX_ROWS)


def grids(data: bytes, *, delimiters: str = DELIMITERS) -> Iterator[Grid]:
    """Each way in which the file may hold a table: every sheet of a workbook, or every delimiter of a text."""
    check_size(len(data))
    if data.startswith(_OLD_EXCEL):
        raise Refusal(N_("This is an old or password-protected Excel file. Save it as XLSX or CSV."))
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(data)
        return
    text = decode(data)
    if declared := _SEP_LINE.match(text):
        text, delimiters = text[declared.end() :], declared[1]
    for delimiter in delimiters:
        yield _csv_rows(text, delimiter)


def _csv_rows(text: str, delimiter: str) -> Grid:
    number = 0
    try:
        lines = chain(io.StringIO(text, newline=""), [_END])
        for number, cells in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise _never_closed(number)
            yield number, cells
    except csv.Error as error:
        raise _never_closed(number + 1) from error


def _never_closed(row: int) -> Refusal:
    return Refusal(N_("Row %(row)s has a quotation mark that is never closed."), row=row)


def _damaged() -> Refusal:
    return Refusal(N_("The workbook is damaged or is not XLSX. Save it again as XLSX or CSV."))


def _sheets(data: bytes) -> Iterator[Grid]:
    try:
        _check_workbook_size(zipfile.ZipFile(io.BytesIO(data)))
        # openpyxl warns of styles that it skips, and lets through whatever its parsers raise.
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Refusal:
        raise
    except Exception as error:
        raise _damaged() from error
    for sheet in workbook.worksheets:
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        yield _sheet_rows(sheet.iter_rows(values_only=True, max_col=MAX_COLUMNS))


def _check_workbook_size(archive: zipfile.ZipFile) -> None:
    """Counts rows in the raw XML, because parsing that many would take a minute."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
        raise Refusal(N_("The workbook unpacks to over %(limit)s MB. Split it."), limit=MAX_UNPACKED_MEGABYTES)
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as sheet:
                rows = sum(chunk.count(b"</row>") for chunk in iter(partial(sheet.read, 2**20), b""))
            if rows > MAX_ROWS + HEADER_SEARCH_ROWS:
                raise too_many_rows()


def _sheet_rows(rows: Iterator[tuple[object, ...]]) -> Grid:
    try:
        for number, values in enumerate(rows, 1):
            cells = [_as_text(value) for value in values] if values.count(None) < len(values) else []
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells
    except Exception as error:
        raise _damaged() from error


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= 10**_EXCEL_DIGITS:
            # Excel has already lost the last digits; keep that visible.
            return f"{value:.5E}"
        return f"{Decimal(f'{value:.{_EXCEL_DIGITS}g}'):f}"
    return str(value)
