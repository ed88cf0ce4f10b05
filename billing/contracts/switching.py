"""A change of seller: the contract ends, and its final bill is due in 42 days (Energy Law, art. 4j(7))."""

from collections.abc import Mapping
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, QuerySet

from billing.contracts.moving import move_out
from billing.invoices.settling import Outcome
from billing.locks import lock_contracts
from billing.models import SellerChange
from billing.runs.operations import recheck_and_bill
from billing.tickets import move_outs
from config.common.refusal import N_, Refusal
from customers.contracts import changes
from customers.models import Contract
from tariffs.rules.periods import DAY


@transaction.atomic
def change_seller(
    contract_id: int, values: Mapping[int, int], *, day: date, by: User | None, now: datetime, address: str = ""
) -> Outcome:
    """Ends the contract on the new seller's first day. Without `values`, the final bill awaits the operator's."""
    lock_contracts([contract_id])
    contract = Contract.objects.get(pk=contract_id)
    if not contract.seller_id:
        raise Refusal(N_("This contract is for distribution only, so a change of seller does not end it."))
    if values:
        outcome = move_out(contract_id, values, day=day, by=by, now=now, forwarding_address=address)
    elif day <= contract.billed_until:
        raise Refusal(N_("That day is invoiced already, so its reading is needed."))
    elif move_outs.move_out_under_way(contract):
        raise Refusal(N_("A move-out is under way on this contract. Call it off first."))
    else:
        # The news often comes after the day itself.
        changes.book_move_out(contract_id, end=day, today=min(now.date(), day - DAY))
        outcome = recheck_and_bill([contract_id], until=min(day, now.date()), now=now)
        move_outs.finish(contract, address=address, by=by, now=now)
    SellerChange.objects.update_or_create(contract=contract, defaults={"day": day})
    return outcome


def awaiting_final_bill(today: date) -> QuerySet[SellerChange]:
    """Finds the changes whose 42 days are running, oldest first. Prepaid gas has no final bill."""
    changed = SellerChange.objects.filter(day=F("contract__end"), day__lte=today, contract__is_annulled=False)
    unbilled = changed.filter(contract__billed_until__lt=F("day")).select_related("contract__customer")
    prepaid = [each.pk for each in unbilled if each.contract.terms.latest("valid_from").prepaid]
    return unbilled.exclude(pk__in=prepaid).order_by("day")
