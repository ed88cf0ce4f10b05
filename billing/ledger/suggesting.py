"""Whose a waiting payment may be. Every clue goes through an index, so a queue can show them for each of its rows."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from django.db.models import QuerySet

from billing.ledger.payments import REVERSED_WITHIN
from billing.ledger.queries import balances
from billing.ledger.titles import collected_invoices, invoices_possibly_named, opening_balances
from billing.models import Invoice, Payment
from config.common.refusal import N_, Message
from config.common.text import fold
from customers.models import Customer
from customers.search import with_words

MOST_SUGGESTIONS = 5
# A clue that fits more customers is followed no further, and singles nobody out.
MOST_CANDIDATES = 20
INVOICED_WITHIN = timedelta(days=90)


@dataclass(frozen=True)
class Suggestion:
    customer: Customer
    why: Message
    also: Sequence[Message] = ()
    # Two clues agree on this customer, and on no other.
    stands_out: bool = False


class _Clue(NamedTuple):
    customer_ids: list[int]
    why: str
    # Whether it tells who paid. An amount alone does not.
    is_personal: bool = True


def suggestions(payment: Payment) -> Sequence[Suggestion]:
    """The likeliest first."""
    clues = [clue for clue in _clues(payment) if clue.customer_ids]
    clues += _clues_of_amount(payment, {pk for clue in clues for pk in clue.customer_ids})
    fitting: dict[int, list[_Clue]] = defaultdict(list)
    for clue in clues:
        for pk in clue.customer_ids:
            fitting[pk].append(clue)
    weights = {pk: _weight(own) for pk, own in fitting.items()}
    best = sorted(fitting, key=lambda pk: -weights[pk])[:MOST_SUGGESTIONS]
    agreed_on = [pk for pk in fitting if weights[pk] > 1]
    customers = Customer.objects.in_bulk(best)
    return [
        Suggestion(
            customers[pk],
            Message(fitting[pk][0].why),
            [Message(clue.why) for clue in fitting[pk][1:]],
            agreed_on == [pk] and any(_singles_out(clue) for clue in fitting[pk]),
        )
        for pk in best
    ]


def _weight(clues: Sequence[_Clue]) -> int:
    return sum(clue.is_personal for clue in clues) + any(not clue.is_personal for clue in clues)


def _singles_out(clue: _Clue) -> bool:
    return clue.is_personal and len(clue.customer_ids) <= MOST_CANDIDATES


def _owners(rows: QuerySet, field: str = "customer") -> list[int]:
    found = rows.filter(**{f"{field}__isnull": False}).order_by().values_list(field, flat=True)
    return sorted(found.distinct()[: MOST_CANDIDATES + 1])


def _clues(payment: Payment) -> Iterator[_Clue]:
    issuer, title, customers = payment.issuer, payment.title, Customer.objects.all()
    if payment.twin and payment.twin.customer_id:
        yield _Clue([payment.twin.customer_id], N_("made the payment that this one may repeat"))
    named = [each.customer_id for each in invoices_possibly_named(issuer, title)]
    named += [each.invoice.customer_id for each in collected_invoices(issuer, title)]
    yield _Clue(list(dict.fromkeys(named)), N_("the title may name this customer's invoice"))
    if payment.amount < 0:
        yield _Clue(_payers_before_reversal(payment), N_("made a payment that this one may reverse"), False)
    if payment.payer_account:
        earlier = Payment.objects.filter(payer_account=payment.payer_account)
        yield _Clue(_owners(earlier), N_("has paid from this account before"))
    numbers = [int(digits) for digits in re.findall(r"(?<![\d/.-])\d{3,9}(?![\d/.-])", title)]
    yield _Clue(_owners(customers.filter(number__in=numbers), "pk"), N_("the title has this customer's number"))
    words = [word for word in re.findall(r"[a-z]+", fold(payment.payer)) if len(word) > 2][:2]
    yield _Clue(_owners(with_words(customers, words, most=MOST_CANDIDATES + 1), "pk"), N_("the payer's name is alike"))
    taken_over = _owners(opening_balances(issuer).filter(reference__in=title.split()))
    taken_over += _owners(opening_balances(issuer).filter(amount=payment.amount))
    yield _Clue(list(dict.fromkeys(taken_over)), N_("has an opening balance with this number or amount"), False)


def _clues_of_amount(payment: Payment, candidates: set[int]) -> list[_Clue]:
    """They choose among the candidates. With no candidate, or none that fits, they are looked for in the whole base."""
    recent = (payment.date - INVOICED_WITHIN, payment.date)
    invoices = Invoice.objects.filter(issuer=payment.issuer, gross=abs(payment.amount), issued_on__range=recent)
    invoiced, owed = _owners(invoices.filter(customer__in=candidates)), balances(candidates)
    owing = [pk for pk in sorted(candidates) if owed[payment.issuer_id, pk] == payment.amount and pk not in invoiced]
    if not (invoiced or owing):
        # An amount that many were billed says nothing.
        invoiced = anybody if len(anybody := _owners(invoices)) <= MOST_SUGGESTIONS else []
    return [
        _Clue(owing, N_("owes exactly this amount"), False),
        _Clue(invoiced, N_("has a recent invoice for this amount"), False),
    ]


def _payers_before_reversal(payment: Payment) -> list[int]:
    """Some banks name no payer on a reversal. It may be of a whole recent payment, or of a part of one that day."""
    ours = Payment.objects.filter(issuer=payment.issuer)
    whole = ours.filter(amount=-payment.amount, date__range=(payment.date - REVERSED_WITHIN, payment.date))
    part = ours.filter(amount__gt=-payment.amount, date=payment.date)
    return list(dict.fromkeys(_owners(whole) + _owners(part)))
