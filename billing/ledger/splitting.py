"""A payment that staff share out between invoices and customers. Its entries are its parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger.payments import REVERSED_WITHIN, check_unmatched, entry_of_part
from billing.ledger.queries import accounts_of
from billing.ledger.titles import collected_invoices, invoices_named
from billing.locks import lock_payments
from billing.models import Entry, Invoice, Payment
from billing.models.base import ZERO
from config.common.refusal import N_, Refusal
from customers.models import Customer


@dataclass(frozen=True)
class Part:
    customer: Customer
    # Above zero, also in a reversal.
    amount: Decimal
    invoice: Invoice | None = None


@transaction.atomic
def split_payment(payment: Payment, parts: Sequence[Part], *, by: User | None) -> None:
    """Puts each part on its customer's account, as of the payment's day. They come off again only together."""
    lock_payments()
    payment = Payment.objects.select_for_update(no_key=True).get(pk=payment.pk)
    check_unmatched(payment)
    for part in parts:
        _check_part(payment, part)
    if not parts or (shared := sum(part.amount for part in parts)) != abs(payment.amount):
        raise Refusal(
            N_("The parts come to %(shared)s zł, but the payment is %(amount)s zł."),
            shared=shared if parts else ZERO,
            amount=abs(payment.amount),
        )
    payment.customer, payment.is_split = parts[0].customer, True
    payment.is_set_aside, payment.is_payout, payment.twin = False, False, None
    payment.save()
    for part in parts:
        amount = part.amount.copy_sign(payment.amount)
        entry_of_part(payment, part.customer.pk, amount, part.invoice.pk if part.invoice else None, by).save()


def _check_part(payment: Payment, part: Part) -> None:
    if part.amount <= 0:
        raise Refusal(N_("The amount must be above zero."))
    if part.invoice and (part.invoice.issuer_id, part.invoice.customer_id) != (payment.issuer_id, part.customer.pk):
        raise Refusal(N_("%(number)s is on another account."), number=part.invoice)
    # The ledger lets money pay only what was owed on its day.
    if part.invoice and part.invoice.issued_on > payment.date:
        raise Refusal(
            N_("%(number)s was issued after the payment came. Name the customer instead."), number=part.invoice
        )
    if hasattr(part.customer, "anonymisation"):
        raise Refusal(N_("This customer is anonymised, so their records are closed."))


def parts_of(payment: Payment) -> list[Part]:
    """Where a payment stands now, split or not."""
    entries = payment.entries.filter(kind=Entry.Kind.PAYMENT, undone_by=None).select_related("customer", "meant_for")
    return [Part(each.customer, abs(each.amount), each.meant_for) for each in entries.defer("meant_for__frozen")]


def split_reversed_by(reversal: Payment) -> Payment | None:
    """Finds the recent split payment that this one may take back."""
    if reversal.amount >= 0:
        return None
    recent = (reversal.date - REVERSED_WITHIN, reversal.date)
    alike = Payment.objects.filter(issuer=reversal.issuer, amount=-reversal.amount, date__range=recent)
    return alike.filter(is_split=True).order_by("date", "pk").last()


@dataclass(frozen=True)
class SuggestedSplit:
    parts: Sequence[Part]
    # Each invoice gets just what is open of it.
    is_exact: bool = False


def suggested_split(payment: Payment) -> SuggestedSplit | None:
    """Each invoice that the title names gets what is open of it, and the last gets the rest.

    A reversal is split as the payment was.
    """
    if payment.amount <= 0:
        reversed_one = split_reversed_by(payment)
        return SuggestedSplit(parts_of(reversed_one)) if reversed_one else None
    named = invoices_named(payment.issuer, payment.title, amount=payment.amount)
    named = list(dict.fromkeys([*named, *(each.invoice for each in collected_invoices(payment.issuer, payment.title))]))
    if len(named) < 2:
        return None
    still_open = {
        entry.invoice_id: debt.open
        for account in accounts_of({each.customer_id for each in named}, payment.date)
        for debt in account.standing.debts
        for entry in (debt.entry, *debt.stands_for)
    }
    parts, left = [], payment.amount
    for invoice in named:
        if share := left if invoice == named[-1] else min(left, still_open.get(invoice.pk, ZERO)):
            parts.append(Part(invoice.customer, share, invoice))
            left -= share
    return SuggestedSplit(parts, [part.amount for part in parts] == [still_open.get(each.pk) for each in named])
