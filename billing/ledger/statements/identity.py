"""Identities under which a payment counts once, however many files hold it.

They are stored with the payments: after any change to a key, old files would be imported twice.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from billing.ledger.statements.records import Entry, Report, Statement, Transfer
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
    if not (previous and previous.closing and report.opening):
        return False
    return report.opening.amount == previous.closing.amount and report.opening.day >= previous.closing.day


def _statement(report: Report, seen: Counter[str]) -> Statement:
    transfers = []
    for entry in report.entries:
        if entry.is_transfer:
            # The sign of the amount parts a reversal from its payment.
            key = f"{report.account}|{entry.amount}|{_key(entry)}"
            seen[key] += 1
            transfers.append(_transfer(entry, hashlib.sha256(f"{key}|{seen[key]}".encode()).hexdigest()))
    outgoing = sum(1 for entry in report.entries if entry.amount and not entry.is_transfer)
    return Statement(report.account, tuple(transfers), outgoing)


def _transfer(entry: Entry, identity: str) -> Transfer:
    return Transfer(
        booked_on=entry.booked_on,
        amount=entry.amount,
        payer=entry.details.payer,
        payer_account=entry.details.payer_account,
        title=entry.details.title,
        paid_to=entry.details.paid_to,
        identity=identity,
    )


def _key(entry: Entry) -> str:
    details = entry.details
    if details.tnr:
        return f"tnr|{details.tnr}"
    if _has_unique_reference(entry):
        return f"reference|{entry.booked_on}|{entry.bank_reference}"
    # One format adds the address to the name and another does not, so the account is surer.
    payer = details.payer_account or _bare(details.payer)
    return f"content|{entry.booked_on}|{payer}|{details.paid_to}|{_bare(details.title)}"


def _has_unique_reference(entry: Entry) -> bool:
    day = entry.booked_on
    digits = re.sub(r"[^0-9]", "", entry.bank_reference)
    undated = re.sub(rf"^0*(?:{day.year // 100})?{day:%y%m%d}", "", digits)
    return len(undated.lstrip("0")) >= _UNIQUE_DIGITS


def _bare(text: str) -> str:
    """Without what differs between formats: case, accents, punctuation and the places where lines broke."""
    return re.sub(r"[^a-z0-9]", "", fold(text))
