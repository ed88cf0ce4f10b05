"""A file's rows as text, before anything is known about its columns."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from config.common.refusal import N_, Message, Refusal
from config.common.sheets import workbooks
from config.common.sheets.decoding import decode, doubtful_words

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
HEADER_SEARCH_ROWS = 60
DELIMITERS = ",;\t|"

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_ROW_END = re.compile(rb"</(?:\w{1,20}:)?row>")
_CELL = re.compile(rb"<(?:\w{1,20}:)?c[\s/>]")
_CELLS_OR_PICTURES = re.compile(
    r"xl/(worksheets/[^/]+\.xml|sharedStrings\.xml|calcChain\.xml|pivotCache/.*|media/.*)$|content\.xml$|Pictures/"
)
_BARE_FORMULA = re.compile(rb"</f>(?:</c>|<v ?/>|<v></v>)")
_HIDDEN_ROW = re.compile(rb'<row [^>]{0,200}hidden="(?:1|true)"|table-row [^>]{0,200}visibility="(?:collapse|filter)"')
# One with content, from column CW, the 101st.
_FAR_CELL = re.compile(rb'<c r="(?:C[W-Z]|[D-Z][A-Z]|[A-Z]{3})\d+"[^>/]{0,100}><(?!/)')
_MERGED_DOWN = re.compile(rb'<mergeCell ref="[A-Z]+(\d+):[A-Z]+(?!\1")\d|number-rows-spanned="(?!1")')
_REMARKS = {
    _FAR_CELL: N_("Cells beyond a sheet's first %(limit)s columns are not read."),
    _HIDDEN_ROW: N_("The workbook has hidden or filtered rows. They are read like the others."),
    _MERGED_DOWN: N_("A cell that is merged over several rows counts in the first of them only."),
}
_SHARED_STRING = re.compile(rb"<(?:\w{1,20}:)?si[\s/>]")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta)\b", re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
# Put after a text's last line: a quotation mark left open draws it into its cell.
_END = "\uffff"

Grid = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text cut at one delimiter. Each call of `rows` reads it from the top."""

    rows: Callable[[], Grid]
    name: str = ""
    delimiter: str = ""
    is_hidden: bool = False
    # About its whole file.
    remarks: Sequence[Message] = ()

    def quick_to_reread(self) -> "Sheet":
        """A workbook is slow to parse, so its rows are kept. A text's would take twenty times its size."""
        if self.delimiter:
            return self
        return replace(self, rows=partial(iter, [line for line in self.rows() if line[1]]))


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
    """The rows of each of `sheets` that is not hidden."""
    return (sheet.rows() for sheet in sheets(data, delimiters=delimiters) if not sheet.is_hidden)


def sheets(data: bytes, *, delimiters: str = DELIMITERS) -> Iterator[Sheet]:
    """Each way in which the file may hold a table: every sheet of a workbook, or every delimiter of a text."""
    check_size(len(data))
    if data.startswith((_OLD_EXCEL, b"PK\x03\x04")):
        yield from _workbook(data)
        return
    text = decode(data)
    if max(text.count("\n"), text.count("\r")) > LAST_ROW + 1:
        raise too_many_rows()
    if _MARKUP.match(text):
        raise Refusal(N_("This is a web page or XML, whatever its name. Open it in a spreadsheet and save it as XLSX."))
    remarks = []
    if words := doubtful_words(data, text):
        note = N_("The file is not in UTF-8, and its letters are a guess. Check that this reads rightly: “%(text)s”.")
        remarks.append(Message(note, text=words))
    if declared := _SEP_LINE.match(text):
        text, delimiters = text[declared.end() :], declared[1]
    for delimiter in delimiters:
        yield Sheet(partial(_csv_rows, text, delimiter), delimiter=delimiter, remarks=remarks)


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
    for number, found in enumerate(_LINE.finditer(text), 1):
        if len(line := found[0]) > MAX_ROW_CHARACTERS:
            raise Refusal(N_("Row %(row)s has over %(limit)s characters."), row=number, limit=MAX_ROW_CHARACTERS)
        yield line
    yield _END


def _never_closed(row: int) -> Refusal:
    return Refusal(N_("Row %(row)s has a quotation mark that is never closed."), row=row)


def _damaged() -> Refusal:
    return Refusal(N_("The workbook is damaged, or is not XLSX or ODS. Save it again as XLSX or CSV."))


def _locked() -> Refusal:
    return Refusal(N_("This is a damaged, very old or password-protected Excel file. Save it as XLSX or CSV."))


@contextmanager
def _as_damage(refusal: Callable[[], Refusal] = _damaged) -> Iterator[None]:
    """The libraries let through whatever their parsers raise, and a panic in Rust is no `Exception`."""
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise refusal() from error


def _workbook(data: bytes) -> list[Sheet]:
    seen: set[re.Pattern[bytes]] = set()
    if data.startswith(_OLD_EXCEL):
        with _as_damage(_locked):
            found = workbooks.xls_sheets(data)
    else:
        with _as_damage():
            archive = zipfile.ZipFile(io.BytesIO(data))
            seen = _check_workbook_size(archive)
            if "content.xml" in archive.namelist():
                found = workbooks.ods_sheets(data, check_extent=_check_extent)
            else:
                found = workbooks.xlsx_sheets(data, columns=MAX_COLUMNS, has_bare_formulas=_BARE_FORMULA in seen)
    remarks = [Message(note, limit=MAX_COLUMNS) for oddity, note in _REMARKS.items() if oddity in seen]
    return [Sheet(partial(_sheet_rows, each), each.name, is_hidden=each.is_hidden, remarks=remarks) for each in found]


def _check_extent(rows: int, columns: int) -> None:
    if rows > MAX_ROWS + HEADER_SEARCH_ROWS:
        raise too_many_rows()
    if rows * columns > MAX_CELLS:
        raise Refusal(N_("The workbook has over %(limit)s cells. Split it."), limit=MAX_CELLS)


def _check_workbook_size(archive: zipfile.ZipFile) -> set[re.Pattern[bytes]]:
    """Counts rows in the raw XML, because parsing that many would take a minute. Gives the oddities that it saw."""
    parts, seen = archive.infolist(), set()
    if sum(part.file_size for part in parts) > MAX_UNPACKED_MEGABYTES * 2**20:
        raise Refusal(N_("The workbook unpacks to over %(limit)s MB. Split it."), limit=MAX_UNPACKED_MEGABYTES)
    side_parts = (part for part in parts if not _CELLS_OR_PICTURES.match(part.filename))
    if len(parts) > MAX_PARTS or sum(part.file_size for part in side_parts) > MAX_SIDE_PART_MEGABYTES * 2**20:
        raise Refusal(N_("The workbook has too many sheets, styles or other parts. Save the one sheet as CSV."))
    cells = strings = 0
    for part in parts:
        rows = 0
        with archive.open(part) as content:
            for chunk in iter(partial(content.read, 2**20), b""):
                # No spreadsheet writes one, and it is how XML is made to unfold or to name other files.
                if b"<!DOCTYPE" in chunk and part.filename.endswith((".xml", ".rels")):
                    raise _damaged()
                rows += len(_ROW_END.findall(chunk))
                cells += len(_CELL.findall(chunk))
                if rows > MAX_ROWS + HEADER_SEARCH_ROWS:
                    raise too_many_rows()
                strings += len(_SHARED_STRING.findall(chunk))
                _check_extent(1, max(cells, strings))
                seen |= {oddity for oddity in (_BARE_FORMULA, *_REMARKS) if oddity.search(chunk)}
    return seen


def _sheet_rows(sheet: workbooks.Worksheet) -> Grid:
    with _as_damage():
        for number, cells in enumerate(sheet.rows(), 1):
            # openpyxl makes up every empty row before the one that a sheet names, however far down that is.
            if number > LAST_ROW:
                raise _damaged()
            if not any(cells):
                cells = []
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                raise Refusal(N_("Row %(row)s has over %(limit)s columns."), row=number, limit=MAX_COLUMNS)
            yield number, cells
