"""Takes back a whole bank statement, such as one imported under the wrong issuer."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger.matching import match_if_sure
from billing.ledger.payments import take_off_account
from billing.ledger.splitting import parts_of
from billing.locks import lock_books, lock_payments
from billing.models import BankStatement, Payment, StatementLine
from billing.models.base import ZERO
from config.common.batches import batches
from config.common.refusal import N_, Refusal


@dataclass(frozen=True)
class Withdrawn:
    count: int
    amount: Decimal
    # By the customer's id: how much was taken off their account.
    taken_off: dict[int, Decimal]
    # Payments that other statements hold too stay.
    kept: int
    kept_by: list[BankStatement]
    # Payments that had waited as possible repeats of the withdrawn ones, and are now on an account.
    matched: int


@transaction.atomic
def withdraw_statement(statement: BankStatement, *, reason: str, by: User | None, now: datetime) -> Withdrawn:
    """Its payments come off their accounts as of the day they came, and leave the queue. The ledger keeps both
    entries. The payers' details are erased, since the issuer had no call to hold them."""
    lock_payments()
    lock_books()
    statement = BankStatement.objects.select_for_update(no_key=True).get(pk=statement.pk)
    if statement.withdrawn_at:
        raise Refusal(N_("This statement is already withdrawn."))
    if not reason.strip():
        raise Refusal(N_("Give a reason."))
    statement.withdrawn_at, statement.withdrawn_by, statement.reason = now, by, reason.strip()
    statement.save()

    listed = Payment.objects.filter(pk__in=statement.lines.values("payment"), is_withdrawn=False)
    elsewhere = StatementLine.objects.filter(payment__in=listed, statement__withdrawn_at=None)
    kept = elsewhere.values("payment").distinct().count()
    kept_by = list(BankStatement.objects.filter(pk__in=elsewhere.values("statement")).order_by("pk"))
    payments = list(listed.exclude(pk__in=elsewhere.values("payment")).order_by("pk"))
    taken_off: dict[int, Decimal] = defaultdict(lambda: ZERO)
    for payment in payments:
        if payment.customer_id:
            for part in parts_of(payment):
                taken_off[part.customer.pk] += part.amount.copy_sign(payment.amount)
            take_off_account(payment, by=by)
    for batch in batches(payments):
        Payment.awaited.through.objects.filter(payment__in=batch).delete()
        Payment.objects.filter(pk__in=[each.pk for each in batch]).update(
            is_withdrawn=True, is_set_aside=True, twin=None, payer="", payer_account="", paid_to="", title=""
        )
    amount = sum((each.amount for each in payments), ZERO)
    return Withdrawn(len(payments), amount, dict(taken_off), kept, kept_by, _release_repeats(by))


def _release_repeats(by: User | None) -> int:
    """What waited, or was set aside, as the repeat of a withdrawn payment is now the only one. If several were,
    the first takes its place."""
    heirs: dict[int | None, Payment] = {}
    for payment in Payment.objects.filter(twin__is_withdrawn=True).order_by("pk"):
        heir = heirs.setdefault(payment.twin_id, payment)
        if heir is payment:
            payment.twin, payment.is_set_aside = None, False
        else:
            payment.twin = heir
        payment.save()
    return sum(match_if_sure(payment, by=by) for payment in heirs.values())
