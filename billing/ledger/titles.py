"""Finds document numbers in a transfer's title. Banks and people drop the slashes, or break a number with spaces."""

import re
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db.models import QuerySet

from billing.issuers.numbering import INVOICES, document_number
from billing.models import Entry, Invoice, Issuer, Letter

D = TypeVar("D", Invoice, Letter)
_SHORTEST, _LONGEST = 6, 9


def bare(text: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", text.upper())


def is_named_in(title: str, number: str) -> bool:
    """For a number of any pattern. FV/12 is not named by a title that says FV/123."""
    spaced_anyhow = r"[\W_]*".join(bare(number))
    return bool(spaced_anyhow and re.search(rf"(?<!\d){spaced_anyhow}(?!\d)", title.upper()))


def invoices_named(issuer: Issuer, title: str) -> list[Invoice]:
    return _named(issuer.invoices.all(), issuer, INVOICES, title)


def letters_named(issuer: Issuer, title: str) -> list[Letter]:
    """A letter's QR code gives its own number as the title."""
    letters = Letter.objects.filter(issuer=issuer)
    return [each for kind in Letter.Kind.values for each in _named(letters.filter(kind=kind), issuer, kind, title)]


def opening_balances(issuer: Issuer) -> QuerySet[Entry]:
    return Entry.objects.filter(issuer=issuer, kind=Entry.Kind.OPENING, undone_by=None)


def opening_debts_named(issuer: Issuer, title: str, amount: Decimal) -> list[Entry]:
    """The former system's numbers may look like anything, so the amount must agree too."""
    return [each for each in opening_balances(issuer).filter(amount=amount) if is_named_in(title, each.reference)]


def _named(documents: QuerySet[D], issuer: Issuer, series: str, title: str) -> list[D]:
    head = bare(document_number(issuer, series, 0, date.max).rsplit("/", 2)[0])
    found: list[D] = []
    for year, digits in re.findall(rf"{head}(20\d\d)(\d{{{_SHORTEST},{_LONGEST}}})", bare(title)):
        # With the spaces gone, digits that follow a number look like more of it.
        readings = {digits[:length] for length in range(_SHORTEST, len(digits) + 1)}
        readings = readings & set(re.findall(r"\d+", title)) or readings
        candidates = documents.filter(sequence__in=[int(each) for each in readings], issued_on__year=year).defer(
            "frozen"
        )
        found += [each for each in candidates if f"{each.sequence:0{_SHORTEST}}" in readings]
    return found
