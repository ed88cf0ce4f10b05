"""What happens to a contract in its life: moving in and out, new terms, new meters, suspension."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max

from config.common.refusal import N_, Refusal
from customers.contracts.checks import check_shares, settle_groups
from customers.contracts.opening import Opener, Opening
from customers.dossier import Dossier, load_dossier
from customers.models import Contract, Customer, Meter, Reading, Suspension, Terms
from customers.readings.intake import Intake
from customers.readings.operations import take_all
from customers.sites import Dial, load_site
from tariffs.queries import DISTRIBUTION, SALE, price_book
from tariffs.rules.contract_year import last_day_to_order
from tariffs.rules.periods import DAY, Span, add_months, month_of
from tariffs.rules.tariff import SMALL_CAPACITY

Kind, Source = Reading.Kind, Reading.Source
_GROUPS = ("seller_group", "operator_group")
_OF_CAPACITY = (*_GROUPS, "capacity", "capacity_fixed_until")
_CARRIED = (*_OF_CAPACITY, "excise", "prepaid", "share")


def next_customer_number() -> int:
    return (Customer.objects.aggregate(last=Max("number"))["last"] or 1000) + 1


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
    """`end` is the day of the final reading, the first without supply. If that reading is billed already,
    its invoice becomes the final one and is marked to be priced again."""
    dossier = load_dossier(contract_id, lock=True)
    contract = dossier.contract
    if contract.end and contract.billed_until >= contract.end:
        raise Refusal(N_("The contract has ended and its final bill is issued."))
    if end <= contract.opened_on:
        raise Refusal(N_("The final reading must be later than the opening one, of %(day)s."), day=contract.opened_on)
    if end < contract.billed_until:
        raise Refusal(
            N_("The contract is invoiced up to the reading of %(day)s. The final reading cannot be earlier."),
            day=contract.billed_until,
        )
    contract.end = end
    contract.needs_recheck |= end == contract.billed_until or contract.was_ever_prepaid
    check_shares((each, each.all_terms) for each in dossier.site.contracts)
    intake = Intake(dossier.book, Source.STAFF, now, by)
    intake.drop_unbilled_estimates(dossier.site, after=end)
    take_all(intake, dossier.site, values, day=end, kind=Kind.FINAL, trusted=True)
    if end not in dossier.site.days_read(Span(end, end)):
        raise Refusal(N_("Every meter of the point needs a reading for %(day)s."), day=end)
    contract.save(update_fields=["end", "needs_recheck"])
    intake.save()


@transaction.atomic
def change_terms(contract_id: int, *, day: date, reason: str = Terms.Reason.STAFF, **changes: object) -> Terms:
    """New terms from a day on. Terms already set for later days take over the change unless they differ in it."""
    dossier = load_dossier(contract_id, lock=True)
    contract, before = dossier.contract, dossier.terms_on(day)
    if day not in contract.span:
        raise Refusal(N_("%(day)s is outside the contract."), day=day)
    old = {name: getattr(before, name) for name in _CARRIED}
    # The terms that set a lock may still be changed on their own day.
    fixed_until = dossier.terms_on(day - DAY).capacity_fixed_until or date.min
    terms = before if before.valid_from == day else Terms(contract=contract, valid_from=day)
    for name, value in (old | changes).items():
        setattr(terms, name, value)
    if terms.prepaid != old["prepaid"]:
        _leave_groups_of_the_other_meter(dossier, terms, old)
    settle_groups(contract, terms, dossier.book)
    if reason == Terms.Reason.STAFF and terms.capacity != old["capacity"]:
        _fix_if_lowered(dossier, terms, instead_of=old["capacity"])
    changed = {name: getattr(terms, name) for name in _CARRIED if getattr(terms, name) != old[name]}
    if not changed:
        raise Refusal(N_("These are the terms already in force on that day."))
    if "capacity" in changed and day < fixed_until and reason != Terms.Reason.OVERRUN:
        raise Refusal(N_("The capacity is fixed up to %(day)s."), day=fixed_until - DAY)
    if changed.keys() & {"share", "prepaid"} and day not in (
        contract.start,
        *dossier.closing_days(dossier.metered),
    ):
        raise Refusal(N_("A share or prepayment can change only on a day with a reading that closes a period."))
    # A choice stays on record, for it uses up the contract year's one change.
    if terms.reason != Terms.Reason.CHOICE:
        terms.reason = reason
    terms.save()
    _carry_forward(dossier, terms, changed, old)
    check_shares((each, list(Terms.objects.filter(contract=each))) for each in dossier.site.contracts)
    # The month that holds the last billed day was charged in advance.
    is_settled = contract.billed_until > contract.opened_on and day < month_of(contract.billed_until - DAY).end
    if is_settled or before.prepaid or terms.prepaid:
        Contract.objects.filter(pk=contract.pk).update(needs_recheck=True)
    return terms


def _leave_groups_of_the_other_meter(dossier: Dossier, terms: Terms, old: Mapping[str, Any]) -> None:
    """Prepaid meters have groups of their own (PGNiG pt 3.3.10). One that staff left as it was is qualified anew."""
    for role, kind in (("seller", SALE), ("operator", DISTRIBUTION)):
        company, name = getattr(dossier.contract, role), f"{role}_group"
        tariffs = dossier.book.provider(company.code, kind).tariffs if company else []
        if getattr(terms, name) == old[name] and any(tariff.has_prepaid_groups for tariff in tariffs):
            setattr(terms, name, "")


def _fix_if_lowered(dossier: Dossier, terms: Terms, *, instead_of: int) -> None:
    """GLOSBE pt 3.5. Taking a lowering back on its own day frees the capacity again."""
    eve = terms.valid_from - DAY
    former, months = dossier.terms_on(eve), _months_fixed(dossier, terms.valid_from)
    if months and terms.capacity < former.capacity:
        terms.capacity_fixed_until = add_months(month_of(eve).end, months)
    elif instead_of < former.capacity:
        terms.capacity_fixed_until = former.capacity_fixed_until


def _carry_forward(dossier: Dossier, terms: Terms, changed: dict[str, Any], old: Mapping[str, Any]) -> None:
    fixed_until = changed.get("capacity_fixed_until") or date.min
    for later in dossier.contract.terms.filter(valid_from__gt=terms.valid_from):
        changed = {name: value for name, value in changed.items() if getattr(later, name) == old[name]}
        # A capacity ordered earlier gives way, though a point that was moved up may still declare its own (pt 3.6).
        is_declared = terms.reason == Terms.Reason.OVERRUN and later.capacity > SMALL_CAPACITY
        if (
            later.valid_from < fixed_until
            and later.capacity not in (terms.capacity, old["capacity"])
            and not is_declared
        ):
            changed |= {name: getattr(terms, name) for name in _OF_CAPACITY}
        if "prepaid" in changed:
            changed |= {name: getattr(terms, name) for name in _GROUPS}
        if changed:
            for name, value in changed.items():
                setattr(later, name, value)
            settle_groups(dossier.contract, later, dossier.book)
            later.save()


def _months_fixed(dossier: Dossier, day: date) -> int | None:
    stretch = dossier.stretch_on(day)
    return stretch.operator.tariff.customs.lowered_capacity_months if stretch and stretch.operator else None


def order_takes_effect(dossier: Dossier, *, capacity: int, requested_on: date) -> tuple[date, date | None]:
    """A yearly order counts from the next contract year (GLOSBE pt 3.4). Where the operator's tariff has the rule,
    a lower one counts from the next month and is then fixed (pt 3.5). Gives the first day and the end of the lock."""
    months = _months_fixed(dossier, requested_on)
    if months and capacity < dossier.terms_on(requested_on).capacity:
        first_day = month_of(requested_on).end
        return first_day, add_months(first_day, months)
    return dossier.year_holding(requested_on).end, None


@transaction.atomic
def order_capacity(contract_id: int, *, capacity: int, requested_on: date, late_by_consent: bool = False) -> Terms:
    dossier = load_dossier(contract_id, lock=True)
    day, fixed_until = order_takes_effect(dossier, capacity=capacity, requested_on=requested_on)
    if not (fixed_until or late_by_consent) and max(capacity, dossier.terms_on(day).capacity) > SMALL_CAPACITY:
        _check_ordered_in_time(dossier, requested_on=requested_on, year_start=day)
    lock = {"capacity_fixed_until": fixed_until} if fixed_until else {}
    groups = groups_for_capacity(dossier, capacity, day)
    return change_terms(contract_id, day=day, reason=Terms.Reason.ORDER, capacity=capacity, **groups, **lock)


def _check_ordered_in_time(dossier: Dossier, *, requested_on: date, year_start: date) -> None:
    """A later change is up to the operator (PGE pt 3.2.6-3.2.7, PGNiG pt 3.3.12 and 3.4)."""
    stretch = dossier.stretch_on(requested_on)
    deadlines = filter(None, (side.tariff.customs.order_deadline for side in (stretch.sides if stretch else [])))
    last_day = min((last_day_to_order(year_start, month=month, day=day) for month, day in deadlines), default=date.max)
    if requested_on > last_day:
        raise Refusal(
            N_(
                "Orders for the contract year from %(start)s closed on %(day)s. A later one needs the operator's consent."
            ),
            start=year_start,
            day=last_day,
        )


def groups_for_capacity(dossier: Dossier, capacity: int, day: date) -> dict[str, str]:
    """Empties the groups that the capacity no longer fits, so that they are qualified anew."""
    stretch = dossier.stretch_on(day) or dossier.stretch_on(dossier.contract.billed_until - DAY)
    sides = {"seller_group": stretch.seller, "operator_group": stretch.operator} if stretch else {}
    return {name: "" for name, side in sides.items() if side and capacity not in side.group.capacity}


@transaction.atomic
def change_connection(contract_id: int, *, day: date, annual_m3: int, profile: str) -> Contract:
    """The point can now take more gas, or less, so the customer declares their use anew (PGNiG pt 3.3.4.3, 4.9.3)."""
    contract = load_dossier(contract_id, lock=True).contract
    if day not in contract.span:
        raise Refusal(N_("%(day)s is outside the contract."), day=day)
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
    if day not in contract.span:
        raise Refusal(N_("%(day)s is outside the contract."), day=day)
    if any(each.span.end > day for each in contract.all_suspensions):
        raise Refusal(N_("Supply is already suspended on or after that day."))
    return Suspension.objects.create(contract=contract, start=day, ground=ground, reason=reason)


@transaction.atomic
def resume(contract_id: int, *, day: date) -> None:
    suspension = Suspension.objects.select_for_update().filter(contract=contract_id, end=None).first()
    if suspension is None:
        raise Refusal(N_("Supply is not suspended."))
    if day <= suspension.start:
        raise Refusal(N_("Supply can resume only after %(day)s, when it was suspended."), day=suspension.start)
    suspension.end = day
    suspension.save()
