"""How a payment that names several invoices is shared among them."""

from collections import defaultdict
from decimal import Decimal

from billing.ledger.queries import account_of
from billing.ledger.titles import collected_invoices, invoices_named
from billing.models import Entry, Payment
from billing.models.base import ZERO
from customers.models import Customer

# By the id of the invoice that each is meant for, if any.
Shares = dict[int | None, Decimal]


def shares_of(payment: Payment, customer: Customer) -> Shares:
    """Each invoice gets what the payer told KSeF, or else what is open of it, until the money runs out.
    The last gets the rest."""
    named = invoices_named(payment.issuer, payment.title, amount=payment.amount, customer_id=customer.pk)
    stated: dict[int, Decimal | None] = dict.fromkeys(each.pk for each in named)
    collected = collected_invoices(payment.issuer, payment.title)
    stated |= {each.invoice_id: each.amount for each in collected if each.invoice.customer_id == customer.pk}
    if len(stated) < 2:
        return {next(iter(stated), None): payment.amount}
    if payment.amount < 0:
        return _of_reversed(payment) or {next(iter(stated)): payment.amount}
    still_open = _still_open(payment, customer)
    shares: Shares = {}
    left, (*others, last) = payment.amount, stated
    for invoice in others:
        wanted = still_open.get(invoice, ZERO) if stated[invoice] is None else stated[invoice]
        shares[invoice] = min(left, max(wanted or ZERO, ZERO))
        left -= shares[invoice]
    return {invoice: share for invoice, share in (shares | {last: left}).items() if share}


def posted_shares(payment: Payment) -> Shares:
    entries = payment.entries.filter(kind=Entry.Kind.PAYMENT, undone_by=None)
    return {entry.meant_for_id: -entry.amount for entry in entries}


def _still_open(payment: Payment, customer: Customer) -> Shares:
    """By invoice. What is open of a cancelled one is what is open of its replacements."""
    found: Shares = defaultdict(lambda: ZERO)
    for debt in account_of(payment.issuer, customer, payment.date).standing.debts:
        for entry in (debt.entry, *debt.stands_for):
            found[entry.invoice_id] += debt.open
    return found


def _of_reversed(reversal: Payment) -> Shares:
    """A reversal is shared as the payment was, so that it opens the same invoices again."""
    alike = Payment.objects.filter(
        issuer=reversal.issuer, customer=reversal.customer, amount=-reversal.amount, date__lte=reversal.date
    )
    payment = alike.order_by("date", "pk").last()
    return {invoice: -share for invoice, share in posted_shares(payment).items()} if payment else {}
