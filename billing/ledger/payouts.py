"""Tells a payment gateway's payout on a bank statement. Its money is on the customers' accounts already."""

import re
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet, Sum

from billing.ledger.payments import check_unmatched
from billing.locks import lock_payments
from billing.models import Gateway, Payment
from billing.models.base import ZERO
from config.common.refusal import N_, Refusal
from config.common.text import fold
from tariffs.rules.rounding import to_grosz

_PAYMENT_ID = re.compile(r"[A-Z0-9]+(?:-[A-Z0-9]+){3}")


def is_payout(payment: Payment) -> bool:
    """By its sender, or by naming a payment made online. That a title says "Paynow" proves nothing."""
    gateway: Gateway | None = getattr(payment.issuer, "gateway", None)
    if gateway is None:
        return False
    if gateway.payout_account and payment.payer_account == gateway.payout_account:
        return True
    if (sender := _letters(gateway.payout_sender)) and sender in _letters(payment.payer):
        return True
    named = _PAYMENT_ID.findall(payment.title.upper())
    return bool(named) and gateway.payments.filter(payment_id__in=named).exclude(booked=None).exists()


def _letters(name: str) -> str:
    """Banks break a name into lines anywhere."""
    return re.sub(r"[\W_]", "", fold(name))


def set_aside_as_payout(payment: Payment) -> None:
    """The caller holds `lock_payments`."""
    payment.is_payout = payment.is_set_aside = True
    payment.save(update_fields=["is_payout", "is_set_aside"])


def may_be_marked(payment: Payment) -> bool:
    is_decided = payment.customer_id or payment.is_withdrawn or payment.is_payout or payment.twin_id
    return not is_decided and hasattr(payment.issuer, "gateway") and not hasattr(payment, "online")


@transaction.atomic
def mark_as_payout(payment: Payment) -> None:
    """For one that was not recognised. Matching it to a customer takes that back."""
    lock_payments()
    payment = Payment.objects.select_for_update(no_key=True).get(pk=payment.pk)
    check_unmatched(payment)
    if not may_be_marked(payment):
        raise Refusal(N_("This payment cannot be marked as a payout."))
    set_aside_as_payout(payment)


@dataclass(frozen=True)
class Held:
    """What Paynow has collected for an issuer, and what of it the bank statements have brought."""

    collected: Decimal
    paid_out: Decimal

    @property
    def left(self) -> Decimal:
        return self.collected - self.paid_out


def held(payments: QuerySet[Payment]) -> Held:
    def total(rows: QuerySet[Payment]) -> Decimal:
        return to_grosz(rows.aggregate(total=Sum("amount", default=ZERO))["total"])

    return Held(
        total(payments.filter(online__isnull=False)), total(payments.filter(is_payout=True, is_withdrawn=False))
    )
