"""Payments that waited for staff because their opening balances had not been entered yet."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger.payments import match_payment
from billing.ledger.titles import invoices_named, letters_named, opening_debts_named
from billing.locks import lock_payments
from billing.models import Entry, Payment
from customers.models import Customer


@transaction.atomic
def match_early_payments(balances: Iterable[Entry], *, by: User | None) -> list[Payment]:
    """Matches those that a statement would have matched, had these balances come first.

    A payment that staff have set aside, or taken off an account, is theirs to decide.
    """
    lock_payments()
    amounts = {(each.issuer_id, each.amount) for each in balances}
    waiting = Payment.objects.filter(customer=None, is_set_aside=False, entries=None).select_related("issuer__company")
    matched = []
    for payment in waiting.order_by("date", "pk"):
        if (payment.issuer_id, payment.amount) in amounts and (customer := _sole_debtor(payment)):
            match_payment(payment, customer, by=by)
            matched.append(payment)
    return matched


def _sole_debtor(payment: Payment) -> Customer | None:
    issuer, title = payment.issuer, payment.title
    if invoices_named(issuer, title) or letters_named(issuer, title):
        return None
    debtors = {debt.customer for debt in opening_debts_named(issuer, title, payment.amount)}
    return debtors.pop() if len(debtors) == 1 else None
