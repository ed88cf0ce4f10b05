"""Whose a payment from the bank is. Anything less than sure is left to staff."""

import re
from collections.abc import Sequence

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger.mentions import collective_identifiers
from billing.ledger.payments import post_payment, repost_payment
from billing.ledger.payouts import is_payout, set_aside_as_payout
from billing.ledger.splitting import split_reversed_by
from billing.ledger.titles import collected_invoices, invoices_named, letters_named, opening_debts_named
from billing.locks import lock_payments
from billing.models import CollectiveIdentifier, Payment
from customers.models import Customer

_WHOLE_ACCOUNT = re.compile(r"(?<![0-9])[0-9]{2}(?: ?[0-9]{4}){6}(?![0-9])")
_LARGEST_NUMBER = 2**31 - 1


def match_if_sure(payment: Payment, *, by: User | None, other_titles: Sequence[str] = ()) -> bool:
    """Puts a waiting payment on its customer's account. The caller holds `lock_payments`."""
    if payment.customer_id or payment.is_set_aside or payment.twin_id or payment.is_plain_debit:
        return False
    if is_payout(payment) and not _owners_of(payment, [payment.paid_to]):
        set_aside_as_payout(payment)
        return False
    # Its account or title may point at one of those whom the payment was split between.
    if split_reversed_by(payment):
        return False
    payment.customer_id = payer_of(payment, other_titles)
    if payment.customer_id:
        payment.save(update_fields=["customer"])
        post_payment(payment, by=by)
    return bool(payment.customer_id)


def payer_of(payment: Payment, other_titles: Sequence[str] = ()) -> int | None:
    """By the customer's own account, then by the documents that the title names, if they are one customer's."""
    issuer, title, amount = payment.issuer, payment.title, payment.amount
    if owners := _owners_of(payment, [payment.paid_to]):
        return owners.pop()
    named = {each.customer_id for each in invoices_named(issuer, title, amount=amount, other_titles=other_titles)}
    named |= {each.customer_id for each in letters_named(issuer, title, amount=amount, other_titles=other_titles)}
    named |= {each.invoice.customer_id for each in collected_invoices(issuer, title)}
    named |= _owners_of(payment, [each.replace(" ", "") for each in _WHOLE_ACCOUNT.findall(title)])
    named = named or {debt.customer_id for debt in opening_debts_named(issuer, title, amount)}
    return named.pop() if len(named) == 1 else None


def _owners_of(payment: Payment, accounts: Sequence[str]) -> set[int]:
    numbers = [n for n in map(payment.issuer.customer_number_in, accounts) if n is not None and n <= _LARGEST_NUMBER]
    return set(Customer.objects.filter(number__in=numbers).values_list("pk", flat=True))


def ask_about_identifiers(payment: Payment) -> None:
    """Leaves KSeF a question about each collective identifier in the title that it has not yet explained."""
    for number in collective_identifiers(payment.title):
        identifier, _is_new = CollectiveIdentifier.objects.get_or_create(issuer=payment.issuer, number=number)
        if not identifier.resolved_at:
            payment.awaited.add(identifier)


def match_collected() -> int:
    """Matches the payments whose collective identifiers KSeF has now explained, or points those already on an account
    at their invoices. Gives the number that it dealt with."""
    answered = Payment.objects.filter(awaited__resolved_at__isnull=False).distinct()
    if not answered.exists():
        return 0
    with transaction.atomic():
        lock_payments()
        payments = list(answered.order_by("date", "pk"))
        for payment in payments:
            payment.awaited.remove(*payment.awaited.exclude(resolved_at=None))
            if payment.customer_id:
                repost_payment(payment)
            # Staff have taken it off an account, so its place is for them to find.
            elif not payment.entries.exists():
                match_if_sure(payment, by=None)
    return len(payments)
