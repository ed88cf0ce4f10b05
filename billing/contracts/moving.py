"""Moving out, which ends with a final bill, and the change of tenant."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from billing.invoices.settling import Outcome
from billing.runs.operations import recheck_and_bill
from billing.tickets import move_outs
from customers.contracts import changes
from customers.contracts.opening import Opening
from customers.dossier import load_dossier
from customers.models import Contract


@transaction.atomic
def move_out(
    contract_id: int,
    values: Mapping[int, int],
    *,
    day: date,
    by: User | None,
    now: datetime,
    forwarding_address: str = "",
) -> Outcome:
    """Ends the contract and bills it. If the final bill cannot be priced yet, it is held like any other."""
    changes.move_out(contract_id, values, end=day, by=by, now=now)
    outcome = recheck_and_bill([contract_id], until=day, now=now)
    move_outs.finish(Contract.objects.get(pk=contract_id), address=forwarding_address, by=by, now=now)
    return outcome


@transaction.atomic
def change_tenant(
    contract_id: int,
    values: Mapping[int, int],
    *,
    day: date,
    tenant: Mapping[str, Any],
    by: User | None,
    now: datetime,
    forwarding_address: str = "",
) -> tuple[Outcome, Contract]:
    """One reading ends the old contract and opens the new. The newcomer's declared use picks the seller's group."""
    outcome = move_out(contract_id, values, day=day, by=by, now=now, forwarding_address=forwarding_address)
    dossier = load_dossier(contract_id)
    old, point, terms = dossier.contract, dossier.site.point, dossier.terms_on(day)
    meter = dossier.site.dials_after(day)[0].meter
    opening = Opening(
        **tenant,
        point=point.number,
        area=point.area.code,
        gas=point.gas,
        meter=meter.serial,
        opening_reading=values[meter.pk],
        start=day,
        seller=old.seller.code if old.seller else "",
        operator=old.operator.code if old.operator else "",
        operator_group=terms.operator_group,
        capacity=terms.capacity,
        prepaid=terms.prepaid,
        share=terms.share,
    )
    return outcome, changes.move_in(opening, by=by, now=now)
