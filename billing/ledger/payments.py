"""Payments, from a bank statement or typed in, and whose account they go to."""

from datetime import date, timedelta
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger.queries import account_of
from billing.ledger.shares import posted_shares, shares_of
from billing.ledger.titles import invoices_named
from billing.locks import lock_books, lock_payments
from billing.models import Entry, Issuer, MetRefundRequest, Payment, RefundRequest
from config.common import clock
from config.common.indexes import unindexed
from config.common.refusal import N_, Refusal
from customers.models import Customer

REVERSED_WITHIN = timedelta(days=30)


def payment_entry(payment: Payment, *, by: User | None) -> Entry:
    """The unsaved ledger entry of a payment that has been matched to a customer."""
    if payment.customer_id is None:
        raise ValueError(f"payment {payment.pk} is on nobody's account")
    named = invoices_named(payment.issuer, payment.title, amount=payment.amount, customer_id=payment.customer_id)
    return entry_of_part(payment, payment.customer_id, payment.amount, named[0].pk if named else None, by)


def entry_of_part(
    payment: Payment, customer_id: int, amount: Decimal, invoice_id: int | None, by: User | None
) -> Entry:
    """Makes the unsaved entry that puts so much of a payment on a customer's account."""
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
        entry_of_part(payment, payment.customer.pk, share, invoice_id, by).save()


@transaction.atomic
def repost_payment(payment: Payment) -> None:
    """Enters it afresh, as of its own day, if its title has turned out to name other invoices."""
    if payment.is_split:
        return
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
    if (
        payment.is_split
        and payment.entries.filter(
            unindexed(undoes=None), undone_by=None, customer__anonymisation__isnull=False
        ).exists()
    ):
        raise Refusal(N_("This customer is anonymised, so their records are closed."))
    take_off_account(payment, by=by)


def take_off_account(payment: Payment, *, by: User | None) -> None:
    """Undoes a payment's entries and leaves it nobody's. The caller holds `lock_payments`."""
    _undo_entries(payment, by=by)
    payment.customer, payment.is_split = None, False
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
