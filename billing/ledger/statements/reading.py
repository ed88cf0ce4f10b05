"""From a file's bytes to its statements: all of them, or a refusal."""

import codecs
import re
from contextlib import suppress

from billing.ledger.statements.camt import read_camt
from billing.ledger.statements.checks import check_balances
from billing.ledger.statements.identity import identified
from billing.ledger.statements.records import Statement
from billing.ledger.statements.swift import read_swift
from config.common.refusal import N_, Refusal
from config.common.sheets.decoding import decode
from config.common.sheets.grid import check_size

MAX_ENTRIES, MAX_LINES = 200_000, 2_000_000
_PDF_OR_ZIP = (b"%PDF", b"PK\x03\x04")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,40}encoding=["']([\w-]{1,20})["']""")
_CODE_PAGES = ("cp1250", "iso8859-2", "cp852")
_PADDING = "".join(map(chr, range(33))) + "\ufeff"


def read_statements(data: bytes) -> list[Statement]:
    check_size(len(data))
    text = _text(data)
    _check_length(text)
    content = text.strip(_PADDING)
    if not content:
        raise Refusal(N_("The file is empty. Download the statement from the bank again."))
    reports = read_camt(content) if content.startswith("<") else read_swift(text)
    for report in reports:
        check_balances(report)
    return list(identified(reports))


def _check_length(text: str) -> None:
    """Counted in the raw text, so that too long a file is refused at once."""
    entries, lines = text.count(":61:") + text.count("Ntry>") // 2, max(text.count("\n"), text.count("\r"))
    if entries > MAX_ENTRIES or lines > MAX_LINES:
        too_long = N_("The file has over %(entries)s entries or %(lines)s lines. Download a shorter period.")
        raise Refusal(too_long, entries=MAX_ENTRIES, lines=MAX_LINES)


def _text(data: bytes) -> str:
    if data.startswith(_PDF_OR_ZIP):
        raise Refusal(
            N_("This is a PDF, a workbook or a ZIP archive. Choose a statement in MT940, MT942 or camt.053, unpacked.")
        )
    if code_page := _declared_code_page(data):
        # An editor that saves the file as UTF-8 leaves the old declaration in it.
        with suppress(UnicodeDecodeError):
            return data.decode("utf-8")
        return data.decode(code_page, "replace")
    try:
        return decode(data)
    except Refusal as cause:
        # The wording of `decode` is for spreadsheets, and nobody should re-save a statement.
        raise Refusal(
            N_(
                "The file is not text, or its text is damaged. "
                "Download the statement again as MT940, MT942 or camt.053."
            )
        ) from cause


def _declared_code_page(data: bytes) -> str | None:
    if declared := _XML_ENCODING.match(data):
        with suppress(LookupError):
            name = codecs.lookup(declared[1].decode()).name
            return name if name in _CODE_PAGES else None
    return None
