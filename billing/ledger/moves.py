"""An overpayment moved to another customer's account with the same issuer. No money passes through the bank."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger.payments import check_credit
from billing.ledger.withdrawing import withdraw_entry
from billing.locks import lock_books
from billing.models import Entry, Issuer, Move
from config.common.refusal import N_, Refusal
from customers.models import Customer


@transaction.atomic
def move_money(
    issuer: Issuer,
    giver: Customer,
    taker: Customer,
    *,
    amount: Decimal,
    title: str,
    key: str,
    today: date,
    by: User | None,
) -> Move:
    """Both statements show the title. `key` is the form's own, so that sending it twice moves the money once."""
    lock_books()
    if known := Move.objects.filter(taken__key=key).first():
        return known
    if Entry.objects.filter(key=key).exists():
        raise Refusal(N_("This form has been sent already. Copy your text, and open the page again."))
    if amount <= 0:
        raise Refusal(N_("The amount must be above zero."))
    if giver == taker:
        raise Refusal(N_("Choose another customer."))
    _check_open(giver, taker)
    check_credit(issuer, giver, amount)
    both = {"issuer": issuer, "date": today, "due_on": today, "reference": title, "entered_by": by}
    return Move.objects.create(
        taken=Entry.objects.create(customer=giver, kind=Entry.Kind.MOVED_OUT, amount=amount, key=key, **both),
        given=Entry.objects.create(customer=taker, kind=Entry.Kind.MOVED_IN, amount=-amount, **both),
    )


@transaction.atomic
def undo_move(move: Move, *, by: User | None) -> None:
    """Withdraws both entries as of their own day, so that the money never left."""
    lock_books()
    _check_open(move.taken.customer, move.given.customer)
    for entry in (move.taken, move.given):
        withdraw_entry(entry, day=entry.date, by=by)


def _check_open(*customers: Customer) -> None:
    if any(hasattr(each, "anonymisation") for each in customers):
        raise Refusal(N_("This customer is anonymised, so their records are closed."))
