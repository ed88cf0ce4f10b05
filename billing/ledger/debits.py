"""Tells which of a statement's plain debits may take a payment back. Some banks have no mark for a reversal."""

import re
from collections.abc import Sequence

from billing.ledger.likeness import bare_title
from billing.ledger.payments import REVERSED_WITHIN
from billing.ledger.statements import Transfer
from billing.models import Entry, Issuer, Payment
from config.common.text import fold

_REVERSAL = re.compile(r"storn|wycofan|anulow|uniewazn|reversal|(?:zwrot|korekta) (?:przelewu|wplaty|uznania|operacji)")
_SHORTEST_TITLE = 6


def may_be_reversal(issuer: Issuer, debit: Transfer, *, credits: Sequence[Transfer]) -> bool:
    """By its words, or by undoing a recent payment: one on file, or one of the file's `credits` of that amount.
    A refund that staff recorded is none."""
    recent = (debit.booked_on - REVERSED_WITHIN, debit.booked_on)
    ours = {"issuer": issuer, "amount": -debit.amount, "date__range": recent}
    text = fold(debit.title)
    if "storn" not in text and Entry.objects.filter(**ours, kind=Entry.Kind.REFUND, undone_by=None).exists():
        return False
    if _REVERSAL.search(text):
        return True
    earlier: list[Transfer | Payment] = [each for each in credits if each.booked_on <= debit.booked_on]
    earlier += Payment.objects.standing().filter(**ours)
    return any(_undoes(debit, each) for each in earlier)


def _undoes(debit: Transfer, payment: Transfer | Payment) -> bool:
    title = bare_title(payment.title)
    return (
        (len(title) >= _SHORTEST_TITLE and title in bare_title(debit.title))
        or (bool(debit.payer_account) and debit.payer_account == payment.payer_account)
        or (bool(debit.paid_to) and debit.paid_to == payment.paid_to)
    )
