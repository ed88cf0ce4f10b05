"""Payments that waited for staff because their opening balances had not been entered yet."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger.matching import payer_of
from billing.ledger.payments import match_payment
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
    undecided = Payment.objects.filter(customer=None, is_set_aside=False, entries=None)
    # One that may repeat another, or may be no customer's at all, waits for staff whatever its title says.
    waiting = undecided.filter(is_withdrawn=False, twin=None, is_plain_debit=False).select_related("issuer__company")
    matched = []
    for payment in waiting.order_by("date", "pk"):
        if (payment.issuer_id, payment.amount) in amounts and (payer := payer_of(payment)):
            match_payment(payment, Customer.objects.get(pk=payer), by=by)
            matched.append(payment)
    return matched
