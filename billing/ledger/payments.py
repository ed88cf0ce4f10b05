"""Payments, from a bank statement or typed in, and whose account they go to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet

from billing.ledger.queries import account_of
from billing.ledger.shares import posted_shares, shares_of
from billing.ledger.titles import collected_invoices, invoices_named, invoices_possibly_named, opening_balances
from billing.locks import lock_books, lock_payments
from billing.models import Entry, Issuer, MetRefundRequest, Payment, RefundRequest
from config.common import clock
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
    named = invoices_named(payment.issuer, payment.title, amount=payment.amount, customer_id=payment.customer_id)
    return _entry(payment, payment.customer_id, payment.amount, named[0].pk if named else None, by)


def _entry(payment: Payment, customer_id: int, amount: Decimal, invoice_id: int | None, by: User | None) -> Entry:
    return Entry(
        issuer=payment.issuer,
        customer_id=customer_id,
        kind=Entry.Kind.PAYMENT,
        date=payment.date,
        due_on=payment.date,
        amount=-amount,
        reference=payment.title,
        payment=payment,
        meant_for_id=invoice_id,
        entered_by=by,
    )


def post_payment(payment: Payment, *, by: User | None) -> None:
    """Enters a matched payment in the ledger: one entry, or one for each invoice that it is shared among."""
    if payment.customer is None:
        raise ValueError(f"payment {payment.pk} is on nobody's account")
    for invoice_id, share in shares_of(payment, payment.customer).items():
        _entry(payment, payment.customer.pk, share, invoice_id, by).save()


@transaction.atomic
def repost_payment(payment: Payment) -> None:
    """Enters it afresh, as of its own day, if its title has turned out to name other invoices."""
    before = posted_shares(payment)
    _undo_entries(payment, by=None)
    post_payment(payment, by=None)
    transaction.set_rollback(posted_shares(payment) == before)


@transaction.atomic
def enter_payment(
    issuer: Issuer, customer: Customer, *, amount: Decimal, day: date, title: str, key: str, by: User | None
) -> Payment:
    """`key` is the form's own, so that sending the form twice stores the payment once."""
    details = {"date": day, "amount": amount, "payer": customer.name, "title": title, "customer": customer}
    payment, is_new = Payment.objects.get_or_create(issuer=issuer, identity=key, defaults=details)
    if is_new:
        post_payment(payment, by=by)
    return payment


def check_unmatched(payment: Payment) -> None:
    if payment.is_withdrawn:
        raise Refusal(N_("This payment was withdrawn with its statement."))
    if payment.customer_id:
        raise Refusal(N_("This payment is on the account of %(customer)s."), customer=payment.customer)


@transaction.atomic
def match_payment(payment: Payment, customer: Customer, *, by: User | None) -> None:
    lock_payments()
    payment = Payment.objects.select_for_update(no_key=True).get(pk=payment.pk)
    check_unmatched(payment)
    payment.customer, payment.is_set_aside, payment.twin = customer, False, None
    payment.is_payout = False
    payment.save()
    post_payment(payment, by=by)


@transaction.atomic
def undo_match(payment: Payment, *, by: User | None) -> None:
    """The ledger keeps both the wrong entry and its undoing; the payment goes back to the queue."""
    lock_payments()
    payment = Payment.objects.select_for_update(no_key=True).get(pk=payment.pk)
    if not payment.customer_id:
        raise Refusal(N_("This payment is on nobody's account."))
    take_off_account(payment, by=by)


def take_off_account(payment: Payment, *, by: User | None) -> None:
    """Undoes a payment's entries and leaves it nobody's. The caller holds `lock_payments`."""
    _undo_entries(payment, by=by)
    payment.customer = None
    payment.save()


def _undo_entries(payment: Payment, *, by: User | None) -> None:
    for entry in payment.entries.filter(kind=Entry.Kind.PAYMENT, undone_by=None):
        Entry.objects.create(
            issuer_id=entry.issuer_id,
            customer_id=entry.customer_id,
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


def set_aside(payment: Payment) -> None:
    Payment.objects.filter(pk=payment.pk, customer=None).update(is_set_aside=True)


def check_credit(issuer: Issuer, customer: Customer, amount: Decimal) -> None:
    standing = account_of(issuer, customer, clock.today()).standing
    credit = max(-standing.balance - sum(standing.excess_write_offs.values()), Decimal("0.00"))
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
    entry = Entry.objects.create(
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
    if asked := RefundRequest.objects.filter(issuer=issuer, customer=customer).first():
        MetRefundRequest.objects.create(refund=entry, account=asked.account, requested_on=asked.requested_on)
        asked.delete()
    return entry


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
    possibly_named = [each.customer_id for each in invoices_possibly_named(payment.issuer, payment.title)]
    possibly_named += [each.invoice.customer_id for each in collected_invoices(payment.issuer, payment.title)]
    twins_payer = customers.filter(payments=payment.twin_id) if payment.twin_id else customers.none()
    clues = [
        (twins_payer, N_("made the payment that this one may repeat")),
        (customers.filter(pk__in=possibly_named), N_("the title may name this customer's invoice")),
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
