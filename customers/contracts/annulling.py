"""Takes back a contract that was entered by mistake, or from which the customer withdrew before it began."""

from collections.abc import Iterable
from datetime import date
from functools import partial

from django.db import transaction
from django.db.models import ProtectedError

from config.common.refusal import N_, Refusal
from customers.dossier import load_dossier
from customers.metering import Dial
from customers.models import Contract, Meter, Point, Reading

Status, Source = Reading.Status, Reading.Source


@transaction.atomic
def annul(contract_id: int) -> None:
    """Its opening reading and a meter that came with it go too, unless another contract needs them."""
    dossier = load_dossier(contract_id, lock=True)
    contract, site = dossier.contract, dossier.site
    day, others = contract.opened_on, [each for each in site.contracts if each != contract]
    for reading in (each for dial in site.dials for each in (*dial.readings, *dial.aside)):
        is_standing = reading.status in (Status.ACCEPTED, Status.WAITING)
        if is_standing and reading.date > day and site.contracts_read_on(reading.date) == [contract]:
            raise Refusal(N_("The point has a later reading, of %(day)s. Withdraw it first."), day=reading.date)
    try:
        contract.delete()
        if not any(_hangs_on(each, day) for each in others):
            for dial in site.dials:
                _take_opening_back(dial, day)
    except ProtectedError as error:
        raise Refusal(
            N_(
                "A contract with an invoice, a fee, a complaint or a request cannot be annulled here. Use “Take back” on the customer's page."
            )
        ) from error
    bring_former_meter_back(site.point)
    site.point.contracts.update(needs_recheck=True)


def _hangs_on(contract: Contract, day: date) -> bool:
    return contract.opened_on <= day <= contract.billed_until or day in contract.turning_days - {contract.end}


def _take_opening_back(dial: Dial, day: date) -> None:
    # Newest first, since each may replace an earlier one.
    every = sorted((*dial.readings, *dial.aside), key=lambda each: each.pk, reverse=True)
    openings = [each for each in every if (each.date, each.kind) == (day, Reading.Kind.OPENING)]
    if dial.meter.installed_on != day:
        entered = {each.entered_at for each in openings}
        recomputed = [each for each in dial.readings if each.source == Source.RULE and each.entered_at in entered]
        _undo(each for each in every if each in (*openings, *recomputed))
    elif openings and dial.readings[-1].date == day:
        _remove_meter(dial.meter, every)


def _undo(readings: Iterable[Reading]) -> None:
    """Whatever each had displaced stands again."""
    for reading in readings:
        stands = Reading.objects.filter(pk=reading.pk, status=Status.ACCEPTED).exists()
        reading.delete()
        if stands and reading.replaces_id:
            displaced = Reading.objects.filter(pk=reading.replaces_id)
            displaced.update(status=Status.ACCEPTED, decided_by=None, decided_at=None)


def _remove_meter(meter: Meter, readings: Iterable[Reading]) -> None:
    for reading in readings:
        reading.delete()
        if reading.photo:
            transaction.on_commit(partial(reading.photo.storage.delete, reading.photo.name))
    meter.delete()


def bring_former_meter_back(point: Point) -> None:
    if not point.meters.filter(removed_on=None).exists() and (former := point.meters.order_by("removed_on").last()):
        former.removed_on = None
        former.save()
