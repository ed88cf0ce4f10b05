"""Takes back a contract that was entered by mistake, or from which the customer withdrew before it began."""

from functools import partial

from django.db import transaction
from django.db.models import ProtectedError

from config.common.refusal import N_, Refusal
from customers.dossier import load_dossier
from customers.models import Reading


@transaction.atomic
def annul(contract_id: int) -> None:
    """Its opening reading and a meter that came with it go too, unless another contract needs them."""
    dossier = load_dossier(contract_id, lock=True)
    contract, site = dossier.contract, dossier.site
    own = [
        reading
        for dial in site.dials
        for reading in (*dial.readings, *dial.aside)
        if site.contracts_read_on(reading.date) == [contract]
    ]
    standing = (each.date for each in own if each.status in (Reading.Status.ACCEPTED, Reading.Status.WAITING))
    if (last_read := max(standing, default=contract.opened_on)) > contract.opened_on:
        raise Refusal(N_("The point has a later reading, of %(day)s. Withdraw it first."), day=last_read)
    try:
        contract.delete()
        # Newest first, since each may replace an earlier one.
        for reading in sorted(own, key=lambda each: each.pk, reverse=True):
            if reading.date == contract.opened_on or reading.meter.installed_on == contract.opened_on:
                reading.delete()
    except ProtectedError as error:
        raise Refusal(
            N_("A contract with an invoice, a fee, a complaint or a request cannot be annulled. End it instead.")
        ) from error
    for photo in (each.photo for each in own if each.pk is None and each.photo):
        transaction.on_commit(partial(photo.storage.delete, photo.name))
    for meter in site.point.meters.filter(readings=None):
        meter.delete()
