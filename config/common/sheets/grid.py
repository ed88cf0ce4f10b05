"""A file's rows as text, before anything is known about its columns."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import openpyxl

from config.common.refusal import N_, Refusal
from config.common.sheets.decoding import decode

MAX_MEGABYTES = 50
MAX_UNPACKED_MEGABYTES = 300
MAX_COLUMNS = 100
DELIMITERS = ",;\t|"

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_EXCEL_DIGITS = 15

Grid = Iterator[tuple[int, list[str]]]


def check_size(size: int) -> None:
    if size > MAX_MEGABYTES * 2**20:
        raise Refusal(N_("The file is over %(limit)s MB. Split it."), limit=MAX_MEGABYTES)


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
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        for number, cells in enumerate(reader, 1):
            yield number, cells
    except csv.Error as error:
        raise Refusal(N_("Row %(row)s has a quotation mark that is never closed."), row=number + 1) from error


def _damaged() -> Refusal:
    return Refusal(N_("The workbook is damaged or is not XLSX. Save it again as XLSX or CSV."))


def _sheets(data: bytes) -> Iterator[Grid]:
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except zipfile.BadZipFile as error:
        raise _damaged() from error
    if unpacked > MAX_UNPACKED_MEGABYTES * 2**20:
        raise Refusal(N_("The workbook unpacks to over %(limit)s MB. Split it."), limit=MAX_UNPACKED_MEGABYTES)
    try:
        # openpyxl warns of styles that it skips, and lets through whatever its parsers raise.
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception as error:
        raise _damaged() from error
    for sheet in workbook.worksheets:
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        yield _sheet_rows(sheet.iter_rows(values_only=True, max_col=MAX_COLUMNS))


def _sheet_rows(rows: Iterator[tuple[object, ...]]) -> Grid:
    try:
        for number, values in enumerate(rows, 1):
            yield number, [_as_text(value) for value in values]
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
