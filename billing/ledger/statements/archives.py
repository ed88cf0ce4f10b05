"""The files inside a ZIP archive, which is how banks hand out a month of daily reports."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator

from config.common.refusal import N_, Refusal
from config.common.sheets import grid
from config.common.text import tidy

MAX_FILES = 2000
_ARCHIVE = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# XLSX and ODS workbooks are ZIP archives too.
_OF_A_WORKBOOK = {"[Content_Types].xml", "mimetype"}
_LEFT_BY_A_DESKTOP = ("__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, NotImplementedError, ValueError)
_SHOWN_CHARACTERS = 100


def is_archive(data: bytes) -> bool:
    return data.startswith(_ARCHIVE) and not _OF_A_WORKBOOK.intersection(_opened(data).namelist())


def is_workbook(data: bytes) -> bool:
    return data.startswith(_OLD_EXCEL) or (data.startswith(_ARCHIVE) and not is_archive(data))


def unpacked(data: bytes) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content, in the order of their names. Together they have the limit of one file."""
    archive = _opened(data)
    files = [each for each in archive.infolist() if not each.filename.endswith("/") and not _is_litter(each.filename)]
    if len(files) > MAX_FILES or sum(each.file_size for each in files) > grid.MAX_MEGABYTES * 2**20:
        too_big = N_("The archive holds over %(files)s files or %(limit)s MB. Download a shorter period.")
        raise Refusal(too_big, files=MAX_FILES, limit=grid.MAX_MEGABYTES)
    for file in sorted(files, key=lambda each: each.filename):
        if file.flag_bits & 1:
            raise Refusal(N_("The archive is protected by a password. Unpack it, and choose the files in it."))
        try:
            with archive.open(file) as opened:
                content = opened.read(file.file_size + 1)
        except _DAMAGE as error:
            raise _damaged() from error
        yield tidy(file.filename)[-_SHOWN_CHARACTERS:], content


def _is_litter(name: str) -> bool:
    return any(part in _LEFT_BY_A_DESKTOP for part in name.split("/"))


def _opened(data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise _damaged() from error


def _damaged() -> Refusal:
    return Refusal(N_("The archive is damaged or cut short. Download it from the bank again."))
