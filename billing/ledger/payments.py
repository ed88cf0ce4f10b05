"""Payments, from a bank statement or typed in, and whose account they go to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet

from billing.ledger.queries import balances
from billing.ledger.titles import invoices_named, opening_balances
from billing.locks import lock_books, lock_payments
from billing.models import Entry, Issuer, Payment, RefundRequest
from config.common.refusal import N_, Message, Refusal
from config.common.text import fold
from customers.models import Customer
from customers.search import with_words

MOST_SUGGESTIONS = 5
REVERSED_WITHIN = timedelta(days=30)


def payment_entry(payment: Payment, *, by: User | None) -> Entry:
    """The unsaved ledger entry of a payment that has been matched to a customer."""
    if payment.customer_id is None:
        raise ValueError(f"payment {payment.pk} is on nobody's account")
    named = [each for each in invoices_named(payment.issuer, payment.title) if each.customer_id == payment.customer_id]
    return Entry(
        issuer=payment.issuer,
        customer_id=payment.customer_id,
        kind=Entry.Kind.PAYMENT,
        date=payment.date,
        due_on=payment.date,
        amount=-payment.amount,
        reference=payment.title,
        payment=payment,
        meant_for=named[0] if named else None,
        entered_by=by,
    )


@transaction.atomic
def enter_payment(
    issuer: Issuer, customer: Customer, *, amount: Decimal, day: date, title: str, key: str, by: User | None
) -> Payment:
    """`key` is the form's own, so that sending the form twice stores the payment once."""
    details = {"date": day, "amount": amount, "payer": customer.name, "title": title, "customer": customer}
    payment, is_new = Payment.objects.get_or_create(issuer=issuer, identity=key, defaults=details)
    if is_new:
        payment_entry(payment, by=by).save()
    return payment


def check_unmatched(payment: Payment) -> None:
    if payment.customer_id:
        raise Refusal(N_("This payment is on the account of %(customer)s."), customer=payment.customer)


@transaction.atomic
def match_payment(payment: Payment, customer: Customer, *, by: User | None) -> None:
    lock_payments()
    payment = Payment.objects.select_for_update(no_key=True).get(pk=payment.pk)
    check_unmatched(payment)
    payment.customer, payment.is_set_aside = customer, False
    payment.save()
    payment_entry(payment, by=by).save()


@transaction.atomic
def undo_match(payment: Payment, *, by: User | None) -> None:
    """The ledger keeps both the wrong entry and its undoing; the payment goes back to the queue."""
    lock_payments()
    payment = Payment.objects.select_for_update(no_key=True).get(pk=payment.pk)
    entry = payment.entries.filter(kind=Entry.Kind.PAYMENT, undone_by=None).first()
    if entry is None:
        raise Refusal(N_("This payment is on nobody's account."))
    Entry.objects.create(
        issuer=entry.issuer,
        customer=entry.customer,
        kind=Entry.Kind.UNDONE,
        # Or the money would stand on two accounts in the balances of the days between.
        date=entry.date,
        due_on=entry.date,
        amount=-entry.amount,
        reference=entry.reference,
        payment=payment,
        undoes=entry,
        entered_by=by,
    )
    payment.customer = None
    payment.save()


def set_aside(payment: Payment) -> None:
    Payment.objects.filter(pk=payment.pk, customer=None).update(is_set_aside=True)


def check_credit(issuer: Issuer, customer: Customer, amount: Decimal) -> None:
    credit = max(-balances([customer.pk])[issuer.pk, customer.pk], Decimal("0.00"))
    if amount > credit:
        raise Refusal(N_("The account holds only %(credit)s zł."), credit=credit)


@transaction.atomic
def refund(
    issuer: Issuer, customer: Customer, *, amount: Decimal, day: date, title: str, key: str, by: User | None
) -> Entry:
    """Records an overpayment paid back on request (PGNiG pt 4.4.3)."""
    lock_books()
    if known := Entry.objects.filter(key=key).first():
        return known
    check_credit(issuer, customer, amount)
    by_then = Entry.objects.filter(issuer=issuer, customer=customer, date__lte=day).values_list("amount", flat=True)
    if amount > -sum(by_then):
        raise Refusal(N_("On %(day)s the account did not hold that much yet."), day=day)
    RefundRequest.objects.filter(issuer=issuer, customer=customer).delete()
    return Entry.objects.create(
        issuer=issuer,
        customer=customer,
        kind=Entry.Kind.REFUND,
        date=day,
        due_on=day,
        amount=amount,
        reference=title,
        key=key,
        entered_by=by,
    )


@dataclass(frozen=True)
class Suggestion:
    customer: Customer
    why: Message


def suggestions(payment: Payment) -> Sequence[Suggestion]:
    customers = Customer.objects.all()
    numbers = [int(digits) for digits in re.findall(r"(?<![\d/.-])\d{3,9}(?![\d/.-])", payment.title)]
    by_name = customers.none()
    if words := [word for word in re.findall(r"[a-z]+", fold(payment.payer)) if len(word) > 2][:2]:
        by_name = with_words(customers, words)
    same_account = customers.filter(payments__payer_account=payment.payer_account)
    taken_over = opening_balances(payment.issuer).filter(
        Q(reference__in=payment.title.split()) | Q(amount=payment.amount)
    )
    clues = [
        *((payers, N_("made a payment that this one may reverse")) for payers in _payers_before_reversal(payment)),
        (same_account if payment.payer_account else customers.none(), N_("has paid from this account before")),
        (customers.filter(number__in=numbers), N_("the title has this customer's number")),
        (by_name, N_("the payer's name is alike")),
        (
            customers.filter(pk__in=taken_over.values("customer")),
            N_("has an opening balance with this number or amount"),
        ),
        (
            customers.filter(
                invoices__issuer=payment.issuer,
                invoices__gross=abs(payment.amount),
                invoices__issued_on__range=(payment.date - timedelta(days=90), payment.date),
            ),
            N_("has a recent invoice for this amount"),
        ),
    ]
    found: dict[int, Suggestion] = {}
    for candidates, why in clues:
        for customer in candidates.distinct()[:MOST_SUGGESTIONS]:
            found.setdefault(customer.pk, Suggestion(customer, Message(why)))
    return list(found.values())[:MOST_SUGGESTIONS]


def _payers_before_reversal(payment: Payment) -> list[QuerySet[Customer]]:
    """Some banks name no payer on a reversal. It may be of a whole recent payment, or of a part of one that day."""
    if payment.amount > 0:
        return []
    ours = Payment.objects.filter(issuer=payment.issuer)
    whole = ours.filter(amount=-payment.amount, date__range=(payment.date - REVERSED_WITHIN, payment.date))
    part = ours.filter(amount__gt=-payment.amount, date=payment.date)
    return [Customer.objects.filter(payments__in=candidates) for candidates in (whole, part)]
