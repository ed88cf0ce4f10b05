"""From a file's bytes to its statements: all of them, or a refusal."""

import codecs
import re
import unicodedata
from contextlib import suppress

from billing.ledger.statements.archives import is_archive, is_workbook, unpacked
from billing.ledger.statements.camt import read_camt
from billing.ledger.statements.checks import check_balances
from billing.ledger.statements.elixir import is_elixir, read_elixir
from billing.ledger.statements.history import read_history
from billing.ledger.statements.identity import identified
from billing.ledger.statements.records import BankFile, Report, Statement
from billing.ledger.statements.swift import read_swift
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.decoding import decode
from config.common.sheets.grid import check_size
from config.common.sheets.problems import MissingColumns, UnclearColumns

MAX_ENTRIES, MAX_LINES = 200_000, 2_000_000
_PDF = b"%PDF"
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,40}encoding=["']([\w-]{1,20})["']""")
_CODE_PAGE = re.compile(r"cp(125[0-8]|85[02]|437)|iso8859-[0-9]+")
_PADDING = "".join(map(chr, range(33))) + "\ufeff"
_SWIFT_FIELD = re.compile(r"(?:^|[\x00-\x1f\ufeff]|\{4:)[ -]{0,80}:(?:2[05]|6[0-2][FM]?):")
_LARGEST_AMOUNT = 10**10


def read_statements(data: bytes) -> list[Statement]:
    return read_bank_file(data).statements


def read_bank_file(data: bytes) -> BankFile:
    check_size(len(data))
    notes: list[Message] = []
    reports = _archived_reports(data, notes) if is_archive(data) else _reports(data)
    if pending := sum(report.pending for report in reports):
        notes.append(Message(N_("Entries that the bank has not booked yet, skipped: %(count)s."), count=pending))
    return BankFile(list(identified(reports)), tuple(notes))


def _archived_reports(data: bytes, notes: list[Message]) -> list[Report]:
    """A PDF beside the statements is their printout, and an empty file is a day with no payments."""
    reports: list[Report] = []
    for name, content in unpacked(data):
        if content.startswith(_PDF) or not content.strip():
            notes.append(Message(N_("%(name)s in the archive is a PDF or empty, and was not read."), name=name))
            continue
        try:
            if is_archive(content):
                raise Refusal(N_("This is an archive inside an archive. Unpack the outer one."))
            reports += _reports(content)
        except Refusal as cause:
            kind = type(cause) if isinstance(cause, MissingColumns | UnclearColumns) else Refusal
            raise kind(N_("%(name)s in the archive: %(cause)s"), name=name, cause=cause) from cause
        if sum(len(report.entries) for report in reports) > MAX_ENTRIES:
            raise _too_long()
    if not reports:
        raise Refusal(N_("The archive holds no bank statement."))
    return reports


def _reports(data: bytes) -> list[Report]:
    if is_workbook(data):
        return read_history(data)
    # A letter and its accent must count as one, or a piece of a title would not seem cut at the bank's width.
    text = unicodedata.normalize("NFC", _text(data))
    _check_length(text)
    content = text.strip(_PADDING)
    if not content:
        raise Refusal(N_("The file is empty. Download the statement from the bank again."))
    if content.startswith("<"):
        reports = read_camt(content)
    elif is_elixir(content):
        if content.count("\n") > MAX_ENTRIES:
            raise _too_long()
        reports = read_elixir(content)
    elif _SWIFT_FIELD.search(text):
        reports = read_swift(text)
    else:
        reports = read_history(data)
    for report in reports:
        check_balances(report)
        if huge := next((entry for entry in report.entries if abs(entry.amount) >= _LARGEST_AMOUNT), None):
            raise Refusal(N_("The entry of %(amount)s zł is too large to be true."), amount=huge.amount)
    return reports


def _check_length(text: str) -> None:
    """Counted in the raw text, so that too long a file is refused at once."""
    entries, lines = text.count(":61:") + text.count("Ntry>") // 2, max(text.count("\n"), text.count("\r"))
    if entries > MAX_ENTRIES or lines > MAX_LINES:
        raise _too_long()


def _too_long() -> Refusal:
    too_long = N_("The file has over %(entries)s entries or %(lines)s lines. Download a shorter period.")
    return Refusal(too_long, entries=MAX_ENTRIES, lines=MAX_LINES)


def _text(data: bytes) -> str:
    if data.startswith(_PDF):
        raise Refusal(N_("This is a PDF. Download the statement as MT940, MT942, camt or Elixir-0."))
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
                "Download the statement again as MT940, MT942, camt or Elixir-0."
            )
        ) from cause


def _declared_code_page(data: bytes) -> str | None:
    if declared := _XML_ENCODING.match(data):
        with suppress(LookupError):
            name = codecs.lookup(declared[1].decode()).name
            return name if _CODE_PAGE.fullmatch(name) else None
    return None
