"""Staff hold a contract back from billing, and let a held one go."""

from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction

from billing.invoices.settling import Outcome, hold_of
from billing.locks import lock_contracts
from billing.models import Hold
from billing.runs.operations import allow_fallback, recheck_and_bill
from config.common.refusal import N_, Message, Refusal
from customers.models import Contract
from tariffs.rules.periods import Span


@transaction.atomic
def leave_out(contract_id: int, period: Span, *, by: User) -> None:
    """No run bills this period, or a later one, until staff put it back."""
    lock_contracts([contract_id])
    contract = Contract.objects.get(pk=contract_id)
    if contract.billed_until > period.start:
        raise Refusal(N_("These days have been billed meanwhile."))
    if Hold.objects.awaiting_staff().filter(contract=contract, period_start__lte=period.start).exists():
        return
    Hold.objects.filter(contract=contract).delete()
    cause = Message(N_("Left out of billing by %(who)s."), who=by)
    hold_of(contract, period, cause, remedy=Hold.Remedy.LEFT_OUT).save()


@transaction.atomic
def put_back(contract_id: int) -> None:
    lock_contracts([contract_id])
    Hold.objects.awaiting_staff().filter(contract=contract_id).delete()


@transaction.atomic
def bill_held(contract_id: int, *, on_fallback: bool = False, by: User | None, now: datetime) -> Outcome:
    """Tries the held period again, also one that only waits for staff's word."""
    lock_contracts([contract_id])
    if not (hold := Hold.objects.filter(contract=contract_id).first()):
        raise Refusal(N_("This contract is no longer held."))
    if on_fallback:
        if hold.remedy != Hold.Remedy.FALLBACK:
            raise Refusal(N_("No fallback would help here."))
        allow_fallback(hold, by=by)
    put_back(contract_id)
    return recheck_and_bill([contract_id], until=hold.period_end, now=now)
