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

import openpyxl

from config.common.refusal import N_, Refusal
from config.common.sheets.decoding import decode

MAX_MEGABYTES = 50
MAX_UNPACKED_MEGABYTES = 300
MAX_ROWS = 200_000
MAX_COLUMNS = 100
MAX_CELLS = 6_000_000
MAX_ROW_CHARACTERS = 100_000
# All that Excel has. Empty rows do not count towards MAX_ROWS, but each takes time.
LAST_ROW = 2**20
MAX_PARTS = 1000
# Styles and the like, which openpyxl holds in memory as a whole tree.
MAX_SIDE_PART_MEGABYTES = 20
HEADER_SEARCH_ROWS = 30
DELIMITERS = ",;\t|"

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_ROW_END = re.compile(rb"</(?:\w{1,20}:)?row>")
_CELL = re.compile(rb"<(?:\w{1,20}:)?c[\s/>]")
_CELLS_OR_PICTURES = re.compile(r"xl/(worksheets/[^/]+\.xml|sharedStrings\.xml|calcChain\.xml|pivotCache/.*|media/.*)$")
_EXCEL_DIGITS = 15
# Put after a text's last line: a quotation mark left open draws it into its cell.
_END = "\uffff"

Grid = Iterator[tuple[int, list[str]]]


def check_size(size: int) -> None:
    if size > MAX_MEGABYTES * 2**20:
        raise Refusal(N_("The file is over %(limit)s MB. Split it."), limit=MAX_MEGABYTES)


def check_small(data: bytes, *, kilobytes: int) -> None:
    """For input that is never long when it is right, and slow to read when it is long."""
    if len(data) > kilobytes * 2**10:
        raise Refusal(N_("This is over the limit of %(limit)s kB."), limit=kilobytes)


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
    if max(text.count("\n"), text.count("\r")) > LAST_ROW + 1:
        raise too_many_rows()
    if declared := _SEP_LINE.match(text):
        text, delimiters = text[declared.end() :], declared[1]
    for delimiter in delimiters:
        yield _csv_rows(text, delimiter)


def _csv_rows(text: str, delimiter: str) -> Grid:
    number = 0
    try:
        for number, cells in enumerate(csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True), 1):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise _never_closed(number)
            if any(cells[MAX_COLUMNS:]):
                raise Refusal(N_("Row %(row)s has over %(limit)s columns."), row=number, limit=MAX_COLUMNS)
            yield number, cells[:MAX_COLUMNS]
    except csv.Error as error:
        raise _never_closed(number + 1) from error


def _lines(text: str) -> Iterator[str]:
    for number, line in enumerate(io.StringIO(text, newline=""), 1):
        if len(line) > MAX_ROW_CHARACTERS:
            raise Refusal(N_("Row %(row)s has over %(limit)s characters."), row=number, limit=MAX_ROW_CHARACTERS)
        yield line
    yield _END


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
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_UNPACKED_MEGABYTES * 2**20:
        raise Refusal(N_("The workbook unpacks to over %(limit)s MB. Split it."), limit=MAX_UNPACKED_MEGABYTES)
    side_parts = (part for part in parts if not _CELLS_OR_PICTURES.match(part.filename))
    if len(parts) > MAX_PARTS or sum(part.file_size for part in side_parts) > MAX_SIDE_PART_MEGABYTES * 2**20:
        raise Refusal(N_("The workbook has too many sheets, styles or other parts. Save the one sheet as CSV."))
    for part in parts:
        rows = cells = 0
        with archive.open(part) as content:
            for chunk in iter(partial(content.read, 2**20), b""):
                # No spreadsheet writes one, and it is how XML is made to unfold or to name other files.
                if b"<!DOCTYPE" in chunk and part.filename.endswith((".xml", ".rels")):
                    raise _damaged()
                rows += len(_ROW_END.findall(chunk))
                cells += len(_CELL.findall(chunk))
                if rows > MAX_ROWS + HEADER_SEARCH_ROWS:
                    raise too_many_rows()
                if cells > MAX_CELLS:
                    raise Refusal(N_("A sheet has over %(limit)s cells. Split it."), limit=MAX_CELLS)


def _sheet_rows(rows: Iterator[tuple[object, ...]]) -> Grid:
    try:
        for number, values in enumerate(rows, 1):
            # openpyxl makes up every empty row before the one that a sheet names, however far down that is.
            if number > LAST_ROW:
                raise _damaged()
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
