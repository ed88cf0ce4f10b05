"""What staff choose when they cancel one invoice."""

from datetime import datetime
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction

from billing.corrections.cancelling import cancel_and_bill_again, cancel_invoices
from billing.invoices import prepaid
from billing.invoices.cases import load_case
from billing.invoices.issuing import issue
from billing.invoices.settling import Outcome
from billing.ledger.payments import check_credit, set_aside, undo_match
from billing.locks import lock_books, lock_contracts, lock_payments
from billing.models import Entry, Invoice, Payment
from billing.models.ledger import TopUpKey
from config.common.refusal import Message


def as_typed(reason: str) -> Message:
    """Staff's own words, which no catalogue translates."""
    return Message("%(text)s", text=reason)


@transaction.atomic
def cancel_invoice(
    invoice: Invoice, *, reason: str, now: datetime, by: User | None, again: bool = False, drop_fees: bool = False
) -> Outcome:
    """Cancels an invoice. What it billed waits for the next run, unless it is billed `again` at once."""
    lock_contracts([invoice.contract_id])
    lock_books()
    if drop_fees:
        invoice.charges.update(is_cancelled=True)
    if again:
        return cancel_and_bill_again({invoice: as_typed(reason)}, now=now, by=by)
    return Outcome(cancel_invoices({invoice: as_typed(reason)}, now=now, by=by))


def paid_on_the_spot(top_up: Invoice) -> Payment | None:
    """The payment that was typed in with a top-up, while it is on the account."""
    entries = Entry.objects.filter(kind=Entry.Kind.PAYMENT, meant_for=top_up, undone_by=None)
    return Payment.objects.filter(entries__in=entries, identity__in=TopUpKey.objects.values("key")).first()


@transaction.atomic
def cancel_top_up(
    top_up: Invoice,
    *,
    reason: str,
    now: datetime,
    by: User | None,
    amount: Decimal | None = None,
    payment_was_wrong: bool = False,
) -> Outcome:
    """Cancels a top-up, and sells gas for the right `amount` instead, if there is one, at the price of its own day."""
    lock_contracts([top_up.contract_id])
    lock_payments()
    wrong_payment = paid_on_the_spot(top_up) if payment_was_wrong else None
    lock_books()
    if wrong_payment:
        undo_match(wrong_payment, by=by)
        set_aside(wrong_payment)
    issued = cancel_invoices({top_up: as_typed(reason)}, now=now, by=by)
    if amount is None:
        return Outcome(issued)
    case = load_case(top_up.billed_contract_id)
    draft = prepaid.draft_top_up(case, amount, today=top_up.period_start).replacing([top_up])
    if wrong_payment:
        key = TopUpKey.objects.create(key=f"instead-of-{top_up.pk}").key
        return Outcome([*issued, prepaid.issue_paid(draft, amount, key=key, now=now, by=by)])
    check_credit(draft.issuer, draft.customer, amount)
    return Outcome(issued + issue([draft], now=now))
