"""Finds the documents that a transfer's title names, by their own numbers or by those that KSeF gave them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db.models import F, Q, QuerySet

from billing.issuers.numbering import INVOICES, document_number
from billing.ledger.mentions import Mention, collective_identifiers, ksef_numbers, mentions
from billing.models import CollectedInvoice, Entry, Invoice, Issuer, Letter

D = TypeVar("D", Invoice, Letter)


def bare(text: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", text.upper())


def is_named_in(title: str, number: str) -> bool:
    """For a number of any pattern. FV/12 is not named by a title that says FV/123."""
    spaced_anyhow = r"[\W_]*".join(bare(number))
    return bool(spaced_anyhow and re.search(rf"(?<!\d){spaced_anyhow}(?!\d)", title.upper()))


def invoices_named(
    issuer: Issuer,
    title: str,
    *,
    amount: Decimal | None = None,
    other_titles: Sequence[str] = (),
    customer_id: int | None = None,
) -> list[Invoice]:
    """Never a guess. A number that may be cut or run together counts only if the `amount` paid singles it out."""
    invoices = issuer.invoices.filter(**{"customer": customer_id} if customer_id else {})
    of_amount = Q(pk=None)
    if amount is not None:
        payable = abs(amount) + F("deducted")
        of_amount = Q(gross=payable) | Q(gross=payable - F("balance_forward") + F("payable_separately"))
    named = _named(invoices, issuer, INVOICES, title, other_titles, of_amount)
    if numbers := ksef_numbers(title):
        named += invoices.filter(submission__number__in=numbers).defer("frozen").order_by("sequence")
    return list(dict.fromkeys(named))


def letters_named(
    issuer: Issuer, title: str, *, amount: Decimal | None = None, other_titles: Sequence[str] = ()
) -> list[Letter]:
    """A letter's QR code gives its own number as the title."""
    letters = Letter.objects.filter(issuer=issuer)
    of_amount = Q(pk=None) if amount is None else Q(amount=abs(amount))
    return [
        letter
        for kind in Letter.Kind.values
        for letter in _named(letters.filter(kind=kind), issuer, kind, title, other_titles, of_amount)
    ]


def collected_invoices(issuer: Issuer, title: str) -> list[CollectedInvoice]:
    """Those under the title's collective identifiers, as far as KSeF has said."""
    if not (numbers := collective_identifiers(title)):
        return []
    items = CollectedInvoice.objects.filter(identifier__issuer=issuer, identifier__number__in=numbers)
    return list(items.select_related("invoice").defer("invoice__frozen").order_by("invoice__sequence"))


def invoices_possibly_named(issuer: Issuer, title: str) -> list[Invoice]:
    """By every reading of the title's numbers, for staff to choose from."""
    found = mentions(title, _head(issuer, INVOICES))
    return [each for mention in found for each in _numbered(issuer.invoices.all(), mention.year, mention.readings)]


def opening_balances(issuer: Issuer) -> QuerySet[Entry]:
    return Entry.objects.filter(issuer=issuer, kind=Entry.Kind.OPENING, undone_by=None)


def opening_debts_named(issuer: Issuer, title: str, amount: Decimal) -> list[Entry]:
    """The former system's numbers may look like anything, so the amount must agree too. A title that ends in
    FV/12 may have been cut from FV/123, so it names both."""
    debts = opening_balances(issuer).filter(amount=amount)
    named = [each for each in debts if is_named_in(title, each.reference)]
    last = tuple(number for each in named if bare(title).endswith(number := bare(each.reference)))
    return [each for each in debts if each in named or bare(each.reference).startswith(last)]


def _head(issuer: Issuer, series: str) -> str:
    return bare(document_number(issuer, series, 0, date.max).rsplit("/", 2)[0])


def _named(
    documents: QuerySet[D], issuer: Issuer, series: str, title: str, other_titles: Sequence[str], of_amount: Q
) -> list[D]:
    head = _head(issuer, series)
    rivals = [each for other in other_titles for each in mentions(other, head)]
    named: list[D] = []
    for mention in mentions(title, head):
        if mention.letters_before and _is_another_issuers(mention, issuer):
            continue
        candidates = _numbered(documents, mention.year, mention.readings)
        plain = [each for each in candidates if each.sequence == mention.plain]
        if plain and not _may_be_another(mention, rivals, documents):
            named += plain
        elif candidates:
            with_amount = list(documents.filter(of_amount, issued_on__year=mention.year).defer("frozen")[:2])
            named += [each for each in candidates if [each] == with_amount]
    return named


def _numbered(documents: QuerySet[D], year: int, sequences: Iterable[int]) -> list[D]:
    return list(documents.filter(sequence__in=sequences, issued_on__year=year).defer("frozen"))


def _may_be_another(mention: Mention, rivals: Sequence[Mention], documents: QuerySet[D]) -> bool:
    """Whether a document exists that the number would be with its cuts joined otherwise, or had the title gone on."""
    rejoined = [each.plain for each in rivals if each.plain and each.is_other_reading_of(mention)]
    others = Q(sequence__in=rejoined)
    for longer in mention.continuations():
        others |= Q(sequence__gte=longer.start, sequence__lt=longer.stop)
    return documents.filter(others, issued_on__year=mention.year).exists()


def _is_another_issuers(mention: Mention, issuer: Issuer) -> bool:
    """FVPGE/2026/000042 is PGE's, unless there is an issuer called VPGE."""
    own = bare(issuer.company.code)
    codes = map(bare, Issuer.objects.values_list("company__code", flat=True))
    return any(len(code) > len(own) and (mention.letters_before + own).endswith(code) for code in codes)
