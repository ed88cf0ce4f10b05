"""What happens to a contract in its life: moving in and out, a new connection, new meters, suspension."""

from collections.abc import Mapping
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Q, QuerySet

from config.common.numbering import check_may_issue, past_gaps
from config.common.refusal import N_, Refusal
from customers.contracts.checks import check_shares
from customers.contracts.opening import Opener, Opening
from customers.dossier import load_dossier
from customers.loading import load_site
from customers.locks import lock_contracts
from customers.metering import Dial
from customers.models import Contract, Customer, Meter, Reading, Suspension
from customers.models.contract import OutsideContract
from customers.readings.intake import Intake
from customers.readings.operations import take_all
from tariffs.queries import price_book
from tariffs.rules.periods import DAY, Span, add_months

Kind, Source = Reading.Kind, Reading.Source

CUSTOMER_NUMBERS = "customers"


def last_customer_number() -> int:
    return Customer.objects.aggregate(last=Max("number"))["last"] or 1000


def next_customer_number() -> int:
    """Gives a number that nobody has had. A customer's own bank account is made from it, so it must never come twice."""
    check_may_issue()
    return past_gaps(CUSTOMER_NUMBERS, last_customer_number()) + 1


@transaction.atomic
def move_in(opening: Opening, *, by: User | None, now: datetime) -> Contract:
    opener = Opener.prepared_for([opening], book=price_book(), source=Source.STAFF, now=now, by=by)
    contract = opener.open(opening)
    if contract is None:
        raise Refusal(N_("This contract is on file already."))
    opener.save()
    return contract


@transaction.atomic
def move_out(contract_id: int, values: Mapping[int, int], *, end: date, by: User | None, now: datetime) -> None:
    """Ends a contract with its final reading. `end` is the day of that reading, the first without supply.

    It may lie in days that are billed already: the contract is marked, and billing puts its invoices right.
    """
    dossier = load_dossier(contract_id, lock=True)
    contract = dossier.contract
    # A prepaid contract gets no final bill, so its final reading closes it.
    is_read_out = (
        contract.end
        and dossier.prepaid_spell(contract.end - DAY)
        and any(each.kind == Kind.FINAL for each in dossier.site.readings_on(contract.end))
    )
    mends_an_estimate = end == contract.end and any(each.is_estimate for each in dossier.site.readings_on(end))
    is_closed = is_read_out or contract.billed_until >= contract.span.end
    if end >= contract.span.end and is_closed and not mends_an_estimate:
        raise Refusal(N_("The contract has ended and its final bill is issued."))
    if end <= contract.opened_on:
        raise Refusal(N_("The final reading must be later than the opening one, of %(day)s."), day=contract.opened_on)
    contract.end, contract.needs_recheck = end, True
    check_shares((each, each.all_terms) for each in dossier.site.contracts)
    intake = Intake(dossier.book, Source.STAFF, now, by)
    intake.drop_unbilled_estimates(dossier.site, after=end)
    take_all(intake, dossier.site, values, day=end, kind=Kind.FINAL, trusted=True)
    if end not in dossier.site.days_read(Span(end, end)):
        raise Refusal(N_("Every meter of the point needs a reading for %(day)s."), day=end)
    contract.save(update_fields=["end", "needs_recheck"])
    intake.save()


@transaction.atomic
def book_move_out(contract_id: int, *, end: date, today: date) -> Contract:
    """Ends a contract on a day to come, so that no forecast runs past it. The final reading follows on that day."""
    dossier = load_dossier(contract_id, lock=True)
    contract, latest = dossier.contract, add_months(today, 12)
    if not today < end <= latest:
        raise Refusal(N_("The date must lie between %(first)s and %(last)s."), first=today + DAY, last=latest)
    if contract.billed_until >= contract.span.end:
        raise Refusal(N_("The contract has ended and its final bill is issued."))
    if contract.end and any(each.kind == Kind.FINAL for each in dossier.site.readings_on(contract.end)):
        raise Refusal(N_("The contract has its final reading already."))
    if end <= contract.opened_on:
        raise Refusal(N_("The final reading must be later than the opening one, of %(day)s."), day=contract.opened_on)
    if contract.concluded_until and end > contract.concluded_until:
        raise OutsideContract(end)
    contract.end, contract.needs_recheck = end, True
    check_shares((each, each.all_terms) for each in dossier.site.contracts)
    contract.save(update_fields=["end", "needs_recheck"])
    return contract


@transaction.atomic
def change_connection(contract_id: int, *, day: date, annual_m3: int, profile: str) -> Contract:
    """The point can now take more gas, or less, so the customer declares their use anew (PGNiG pt 3.3.4.3, 4.9.3)."""
    contract = load_dossier(contract_id, lock=True).contract
    contract.check_covers(day)
    contract.reconnected_on, contract.annual_m3, contract.profile = day, annual_m3, profile
    contract.save(update_fields=["reconnected_on", "annual_m3", "profile"])
    return contract


@transaction.atomic
def exchange_meter(
    point_id: int,
    *,
    day: date,
    by: User | None,
    now: datetime,
    old_meter_id: int | None = None,
    old_value: int | None = None,
    new: Meter | None = None,
    new_value: int = 0,
) -> None:
    """Takes a meter away, puts one in, or both. A new one with none taken away measures in parallel."""
    site = load_site(point_id, lock=True)
    intake = Intake(price_book(), Source.STAFF, now, by)
    intake.check_day(site, day)
    is_swap = old_meter_id is not None and new is not None
    later = (each for dial in site.dials for each in dial.after(day) if not (is_swap and each.is_estimate))
    if latest := max((each.date for each in later), default=None):
        raise Refusal(N_("The point has a later reading, of %(day)s. Withdraw it first."), day=latest)
    working = site.dials_after(day)
    old = next((dial for dial in working if dial.meter.pk == old_meter_id), None)
    if old_meter_id is not None:
        if old is None or old_value is None:
            raise Refusal(N_("Name a meter that is on the point, and its last reading."))
        if new is None and len(working) == 1:
            raise Refusal(N_("The point would be left without a meter."))
        take_all(intake, site, {old.meter.pk: old_value}, day=day, kind=Kind.EXCHANGE, trusted=True)
        old.meter.removed_on = day
        old.meter.save()
    if new is not None:
        if any(dial.meter.serial.casefold() == new.serial.casefold() for dial in working):
            raise Refusal(N_("Meter %(serial)s is on this point already."), serial=new.serial)
        new.point, new.installed_on = site.point, day
        new.save()
        dial = Dial(new)
        intake.open(site, dial, intake.draft(dial, day=day, value=new_value, kind=Kind.EXCHANGE))
        if old is not None:
            intake.move_estimates(site, old, dial, day)
    intake.save()


@transaction.atomic
def suspend(contract_id: int, *, day: date, reason: str, ground: str = Suspension.Ground.OTHER) -> Suspension:
    """Only billing knows of debts, so staff's suspensions come through `billing.suspending`."""
    contract = load_dossier(contract_id, lock=True).contract
    contract.check_covers(day)
    if any(each.span.end > day for each in contract.all_suspensions):
        raise Refusal(N_("Supply is already suspended on or after that day."))
    return Suspension.objects.create(contract=contract, start=day, ground=ground, reason=reason)


def suspensions_after(contract_id: int, day: date) -> QuerySet[Suspension]:
    """Those that are not over by that day."""
    return Suspension.objects.filter(Q(end=None) | Q(end__gt=day), contract=contract_id)


@transaction.atomic
def resume(contract_id: int, *, day: date) -> None:
    lock_contracts([contract_id])
    suspension = suspensions_after(contract_id, day).last()
    if suspension is None:
        raise Refusal(N_("Supply is not suspended."))
    if day <= suspension.start:
        raise Refusal(N_("Supply can resume only after %(day)s, when it was suspended."), day=suspension.start)
    suspension.end = day
    suspension.save()
