"""What staff and customers do with single readings."""

from collections.abc import Mapping
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction

from config.common.refusal import N_, Refusal
from customers.dossier import load_dossier
from customers.loading import load_site
from customers.metering import Dial, Site
from customers.models import Reading
from customers.readings.intake import Intake
from customers.readings.offers import check_first_this_month
from tariffs.queries import price_book

Status, Source = Reading.Status, Reading.Source


def take_all(
    intake: Intake, site: Site, values: Mapping[int, int], *, day: date, kind: str, trusted: bool = False
) -> None:
    """Takes one day's readings, given by meter id."""
    for dial in site.dials:
        if dial.meter.pk in values:
            if not dial.meter.can_be_read_on(day):
                raise Refusal(
                    N_("Meter %(serial)s is not on this point on %(day)s."), serial=dial.meter.serial, day=day
                )
            intake.take(
                site,
                dial,
                intake.draft(dial, day=day, value=values[dial.meter.pk], kind=kind),
                trusted=trusted,
            )


@transaction.atomic
def enter_readings(
    point_id: int, values: Mapping[int, int], *, day: date, kind: str, by: User | None, now: datetime
) -> list[Reading]:
    """Stores one day's readings as staff typed them. A doubtful one waits for review."""
    intake = Intake(price_book(), Source.STAFF, now, by)
    take_all(intake, load_site(point_id, lock=True), values, day=day, kind=kind)
    intake.save()
    return intake.new


@transaction.atomic
def enter_for_contract(
    contract_id: int, values: Mapping[int, int], *, day: date, kind: str, by: User | None, now: datetime
) -> list[Reading]:
    """As `enter_readings`, for readings that staff were given about one contract."""
    dossier = load_dossier(contract_id, lock=True)
    # A reading by phone is the same one a month as a reading through the portal (PGNiG pt 4.20.1).
    if kind == Reading.Kind.SELF and dossier.reads_monthly_on(day):
        check_first_this_month(dossier, day)
    return enter_readings(dossier.contract.point_id, values, day=day, kind=kind, by=by, now=now)


@transaction.atomic
def correct_reading(reading: Reading, *, value: int, note: str, by: User | None, now: datetime) -> Reading:
    """Supersedes an accepted reading with the right value."""
    site, dial, current = _reloaded(reading, Status.ACCEPTED)
    if value == current.value:
        raise Refusal(N_("That is the value on file."))
    intake = Intake(price_book(), Source.STAFF, now, by)
    corrected = intake.correct(site, dial, current, value=value, note=note)
    intake.save()
    return corrected


def can_withdraw(site: Site, reading: Reading) -> bool:
    if reading.status == Status.WAITING:
        return True
    day, meter = reading.date, reading.meter
    is_billed = any(each.opened_on <= day <= each.billed_until for each in site.contracts)
    # A contract, its share or a meter hangs on the readings at its ends, so they can be corrected but not taken away.
    is_an_end = day in (meter.installed_on, meter.removed_on) or any(
        day in each.turning_days for each in site.contracts
    )
    return reading.status == Status.ACCEPTED and not is_billed and not is_an_end


@transaction.atomic
def withdraw_reading(reading: Reading, *, by: User | None, now: datetime) -> None:
    """Takes a reading back, unless something hangs on it."""
    site, _dial, current = _reloaded(reading, Status.ACCEPTED, Status.WAITING)
    if not can_withdraw(site, current):
        raise Refusal(
            N_("This reading has been billed, or opens or closes a contract or its terms, so it can only be corrected.")
        )
    if current.status == Status.ACCEPTED:
        # A forecast may rest on it, or a settlement that stands behind a cancelled one.
        site.point.contracts.update(needs_recheck=True)
    _decide(current, Status.WITHDRAWN, by=by, now=now)


@transaction.atomic
def accept_reading(reading: Reading, *, by: User | None, now: datetime) -> None:
    """Accepts a reading that was waiting for review."""
    site, dial, current = _reloaded(reading, Status.WAITING)
    dial.aside.remove(current)
    current.status = Status.ACCEPTED
    intake = Intake(price_book(), Source.STAFF, now, by)
    is_new = intake.take(site, dial, current, trusted=True)
    intake.save()
    _decide(current, Status.ACCEPTED if is_new else Status.SUPERSEDED, by=by, now=now)


@transaction.atomic
def reject_reading(reading: Reading, *, note: str, by: User | None, now: datetime) -> None:
    """Rejects a reading that was waiting for review."""
    _site, _dial, current = _reloaded(reading, Status.WAITING)
    current.note = note
    _decide(current, Status.REJECTED, by=by, now=now)


def _reloaded(reading: Reading, *statuses: str) -> tuple[Site, Dial, Reading]:
    site = load_site(reading.meter.point_id, lock=True)
    dial = next(dial for dial in site.dials if dial.meter.pk == reading.meter_id)
    current = next(each for each in (*dial.readings, *dial.aside) if each.pk == reading.pk)
    if current.status not in statuses:
        raise Refusal(N_("The reading is now %(status)s."), status=current.get_status_display())
    return site, dial, current


def _decide(reading: Reading, status: str, *, by: User | None, now: datetime) -> None:
    reading.status, reading.decided_by, reading.decided_at = status, by, now
    reading.save()
