"""Identities under which a payment counts once, however many files hold it.

They are stored with the payments: a change to a key must go on giving the former one, or old files would be imported twice.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from billing.ledger.statements.records import Details, Entry, Format, Report, Statement, Transfer
from config.common.text import fold

# With fewer, a reference may be a position in the day or in the file, which another export renumbers.
_UNIQUE_DIGITS = 7


def identified(reports: Sequence[Report]) -> Iterator[Statement]:
    """Equal payments are told apart by their order, counted on through statements that follow each other."""
    done: dict[Report, Statement] = {}
    latest: dict[str, Report] = {}
    seen: dict[str, Counter[str]] = {}
    for report in reports:
        # A statement that is in the file twice holds the same payments twice.
        if report not in done:
            if not _follows(report, latest.get(report.account)):
                seen[report.account] = Counter()
            latest[report.account] = report
            done[report] = _statement(report, seen[report.account])
        yield done[report]


def _follows(report: Report, previous: Report | None) -> bool:
    if not previous or previous.format != report.format:
        return False
    # A notification never repeats what an earlier one told.
    if report.format == Format.CAMT_054:
        return True
    if not (previous.closing and report.opening):
        return False
    return report.opening.amount == previous.closing.amount and report.opening.day >= previous.closing.day


def _statement(report: Report, seen: Counter[str]) -> Statement:
    transfers = tuple(_transfer(entry, report, seen) for entry in report.entries if entry.is_transfer)
    outgoing = [entry for entry in report.entries if entry.amount and not entry.is_transfer]
    debits = tuple(_transfer(entry, report, seen) for entry in outgoing if entry.amount < 0)
    return Statement(report.account, transfers, len(outgoing), report.format, debits, report.layout)


def _transfer(entry: Entry, report: Report, seen: Counter[str]) -> Transfer:
    def identity(details: Details, tally: str) -> str:
        # The sign of the amount parts a reversal from its payment.
        key = f"{report.account}|{entry.amount}|{_key(entry, details)}{'' if entry.is_transfer else '|debit'}"
        seen[tally + key] += 1
        return hashlib.sha256(f"{key}|{seen[tally + key]}".encode()).hexdigest()

    details = entry.details
    present, former = identity(details, "present"), identity(details.former or details, "former")
    return Transfer(
        booked_on=entry.booked_on,
        amount=entry.amount,
        payer=details.payer,
        payer_account=details.payer_account,
        title=details.title,
        paid_to=details.paid_to if details.paid_to != report.account else "",
        identity=present,
        former_identity=former if former != present else "",
        reference=_reference(entry, report.format),
        other_titles=details.other_titles,
    )


def _key(entry: Entry, details: Details) -> str:
    if details.tnr:
        return f"tnr|{details.tnr}"
    if _is_unique(entry.bank_reference, entry.booked_on):
        return f"reference|{entry.booked_on}|{entry.bank_reference}"
    # One format adds the address to the name and another does not, so the account is surer.
    payer = details.payer_account or _bare(details.payer)
    content = f"content|{entry.booked_on}|{payer}|{details.paid_to}|{_bare(details.title)}"
    return f"{content}|{details.transaction_id}" if _is_unique(details.transaction_id, entry.booked_on) else content


def _reference(entry: Entry, kind: Format) -> str:
    """Only references of one kind can be compared: mBank's TNR, or those of one family of formats."""
    if entry.details.tnr:
        return f"tnr|{entry.details.tnr}"
    family = kind.rstrip("0123456789.-")
    given = (each for each in (entry.bank_reference, entry.details.transaction_id) if _is_unique(each, entry.booked_on))
    return next((f"{family}|{each}" for each in given), "")


def _is_unique(reference: str, day: date) -> bool:
    digits = re.sub(r"[^0-9]", "", reference)
    undated = re.sub(rf"^0*(?:{day.year // 100})?{day:%y%m%d}", "", digits)
    return len(undated.lstrip("0")) >= _UNIQUE_DIGITS


def _bare(text: str) -> str:
    """Without what differs between formats: case, accents, punctuation and the places where lines broke."""
    return re.sub(r"[^a-z0-9]", "", fold(text))
