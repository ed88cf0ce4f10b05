"""Takes back a move-out, a meter exchange or a whole contract. Billing then puts the invoices right."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce

from config.common.refusal import N_, Refusal
from customers.contracts.annulling import bring_former_meter_back
from customers.contracts.checks import check_shares
from customers.dossier import load_dossier
from customers.loading import load_site
from customers.metering import Dial, Site
from customers.models import Contract, Reading
from customers.readings.intake import Intake

Kind, Status, Source = Reading.Kind, Reading.Status, Reading.Source


@dataclass(frozen=True)
class Undoer:
    by: User | None
    now: datetime

    def withdraw(self, readings: Iterable[Reading]) -> None:
        standing = Reading.objects.filter(
            pk__in=[each.pk for each in readings], status__in=(Status.ACCEPTED, Status.WAITING)
        )
        standing.update(status=Status.WITHDRAWN, decided_by=self.by, decided_at=self.now)

    def withdraw_and_restore(self, site: Site, day: date, kind: str) -> None:
        """Withdraws a day's readings of one kind with what was computed from them. What they displaced stands again."""
        every = [each for dial in site.dials for each in (*dial.readings, *dial.aside)]
        own = [each for each in every if (each.date, each.kind) == (day, kind) and each.status != Status.WITHDRAWN]
        entered = {each.entered_at for each in own}
        computed = [
            each for each in every if each.source == Source.RULE and each.replaces_id and each.entered_at in entered
        ]
        # Newest first, since each may replace an earlier one.
        for reading in sorted({*own, *computed}, key=lambda each: each.pk, reverse=True):
            if Reading.objects.filter(pk=reading.pk, status=Status.ACCEPTED).exists():
                self.withdraw([reading])
                Reading.objects.filter(pk=reading.pk).update(replaces=None)
                if reading.replaces_id:
                    displaced = Reading.objects.filter(pk=reading.replaces_id)
                    displaced.update(status=Status.ACCEPTED, decided_by=None, decided_at=None)

    def refit(self, contract_id: int, *, since: date) -> None:
        dossier = load_dossier(contract_id)
        intake = Intake(dossier.book, Source.STAFF, self.now, self.by)
        for dial in dossier.site.dials:
            intake.refit(dossier, dial, since=since)
        intake.save()
        dossier.site.point.contracts.update(needs_recheck=True)


def moved_out() -> QuerySet[Contract]:
    """The contracts that end on another day than they were concluded for."""
    return Contract.objects.exclude(end=None).filter(Q(concluded_until=None) | ~Q(end=F("concluded_until")))


def successors(contract: Contract) -> list[Contract]:
    """The contracts that took over the gas of one that has ended."""
    later = contract.point.contracts.filter(start__gte=contract.span.end)
    return [each for each in later if each.competes_with(contract)]


@transaction.atomic
def undo_move_out(contract_id: int, *, by: User | None, now: datetime) -> None:
    """The contract runs on as it was concluded, and its final reading is withdrawn."""
    dossier = load_dossier(contract_id, lock=True)
    contract, site, undoer = dossier.contract, dossier.site, Undoer(by, now)
    if (day := contract.end) is None or day == contract.concluded_until:
        raise Refusal(N_("Nobody has moved out of this contract."))
    contract.end = contract.concluded_until
    try:
        check_shares((each, each.all_terms) for each in site.contracts)
    except Refusal as cause:
        raise Refusal(N_("The point has had another tenant since. Annul their contract first.")) from cause
    contract.save(update_fields=["end"])
    if not any(day in each.turning_days for each in site.contracts):
        undoer.withdraw_and_restore(site, day, Kind.FINAL)
    undoer.refit(contract_id, since=day)


@transaction.atomic
def mark_annulled(contract_id: int, *, by: User | None, now: datetime) -> None:
    """Hides a contract whose invoices are cancelled. Readings and meters that no other contract needs go with it."""
    contract = load_dossier(contract_id, lock=True).contract
    contract.is_annulled = True
    contract.save(update_fields=["is_annulled"])
    site, undoer = load_site(contract.point_id), Undoer(by, now)
    for dial in site.dials:
        ends = (dial.meter.installed_on, dial.meter.removed_on)
        own = [
            each
            for each in (*dial.readings, *dial.aside)
            if contract.opened_on <= each.date <= contract.span.end and not site.contracts_read_on(each.date)
        ]
        if all(each in own for each in dial.readings):
            _annul_meter(dial, undoer)
        else:
            undoer.withdraw(each for each in own if each.date not in ends)
    bring_former_meter_back(site.point)
    site.point.contracts.update(needs_recheck=True)


def _annul_meter(dial: Dial, undoer: Undoer) -> None:
    undoer.withdraw((*dial.readings, *dial.aside))
    dial.meter.is_annulled = True
    dial.meter.save()


def _exchange_readings() -> QuerySet[Reading]:
    """Superseded ones count, since an operator's file may repeat the reading of that day."""
    at_an_end = Q(date=F("meter__installed_on")) | Q(date=F("meter__removed_on"))
    return Reading.objects.filter(at_an_end, kind=Kind.EXCHANGE, meter__is_annulled=False).exclude(
        status=Status.WITHDRAWN
    )


def with_an_exchange() -> QuerySet[Contract]:
    during = _exchange_readings().filter(meter__point=OuterRef("point"), date__gte=OuterRef("opened_on"))
    return Contract.objects.filter(Exists(during.filter(date__lt=Coalesce(OuterRef("end"), Value(date.max)))))


def last_exchange(contract: Contract) -> date | None:
    during = _exchange_readings().filter(
        meter__point=contract.point_id, date__range=(contract.opened_on, contract.span.last_day)
    )
    return during.order_by("date").values_list("date", flat=True).last()


@transaction.atomic
def undo_exchange(contract_id: int, *, by: User | None, now: datetime) -> list[Reading]:
    """Takes back a contract's latest meter exchange. Gives the later readings that do not fit the old meter."""
    dossier = load_dossier(contract_id, lock=True)
    site, day, undoer = dossier.site, last_exchange(dossier.contract), Undoer(by, now)
    if day is None:
        raise Refusal(N_("No meter was exchanged under this contract."))
    if any(max(dial.meter.installed_on, dial.meter.removed_on or date.min) > day for dial in site.dials):
        raise Refusal(N_("The point's meters were changed again later. Take that back first."))
    old = [dial for dial in site.dials if dial.meter.installed_on < day == dial.meter.removed_on]
    new = [dial for dial in site.dials if dial.meter.installed_on == day and _came_by_exchange(dial)]
    undoer.withdraw_and_restore(site, day, Kind.EXCHANGE)
    for dial in new:
        _annul_meter(dial, undoer)
    for dial in old:
        dial.meter.removed_on = None
        dial.meter.save()
    later = [each for dial in new for each in dial.after(day)]
    if len(old) == len(new) == 1:
        later = _move_back(contract_id, old[0], new[0], day, undoer)
    undoer.refit(contract_id, since=day)
    return later


def _came_by_exchange(dial: Dial) -> bool:
    return any(
        (each.date, each.kind) == (dial.meter.installed_on, Kind.EXCHANGE) for each in (*dial.readings, *dial.aside)
    )


def _move_back(contract_id: int, old: Dial, new: Dial, day: date, undoer: Undoer) -> list[Reading]:
    """An estimate keeps its use since the exchange. An actual reading keeps its value, if the old meter could show it."""
    dossier = load_dossier(contract_id)
    dial = next(each for each in dossier.site.dials if each.meter == old.meter)
    intake, last, first = Intake(dossier.book, Source.STAFF, undoer.now, undoer.by), old.on(day), new.on(day)
    assert last is not None
    assert first is not None
    unfit = []
    for reading in new.after(day):
        if not reading.is_estimate:
            try:
                intake.take(
                    dossier.site, dial, intake.draft(dial, day=reading.date, value=reading.value, kind=reading.kind)
                )
            except Refusal:
                unfit.append(reading)
        elif not dial.on(reading.date):
            before = next(dial.before(reading.date))
            total = max(before.total, last.total + reading.total - first.total)
            intake.enter(dossier, dial, intake.estimate(dial, day=reading.date, total=total, after=before))
    intake.save()
    return unfit
