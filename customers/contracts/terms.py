"""New terms from a day on: groups, capacity, excise, prices, prepayment and share."""

from collections.abc import Mapping
from copy import copy
from datetime import date
from typing import Any

from django.db import transaction

from config.common.refusal import N_, Refusal
from customers.contracts.checks import check_shares, settle_groups
from customers.contracts.prices import check_price_lasts
from customers.dossier import Dossier, load_dossier
from customers.models import Contract, Terms
from customers.models.prices import PRICE_FIELDS
from customers.parts import Grouping, groupings
from tariffs.rules.contract_year import last_day_to_order
from tariffs.rules.periods import DAY, add_months, month_of
from tariffs.rules.tariff import SMALL_CAPACITY

_SELLERS_GROUPS = ("seller_group", "list_group")
_GROUPS = (*_SELLERS_GROUPS, "operator_group")
_OF_CAPACITY = (*_GROUPS, "capacity", "capacity_fixed_until")
_CARRIED = (*_OF_CAPACITY, *PRICE_FIELDS, "excise_share", "excise", "prepaid", "share")


@transaction.atomic
def change_terms(contract_id: int, *, day: date, reason: str = Terms.Reason.STAFF, **changes: object) -> Terms:
    """New terms from a day on. Terms already set for later days take over the change unless they differ in it."""
    dossier = load_dossier(contract_id, lock=True)
    contract, before = dossier.contract, dossier.terms_on(day)
    contract.check_covers(day)
    old = {name: getattr(before, name) for name in _CARRIED}
    # The terms that set a lock may still be changed on their own day.
    fixed_until = dossier.terms_on(day - DAY).capacity_fixed_until or date.min
    # Going back to the earlier price agrees no new one, though that one may have run out.
    agreed_until = (before.price_until, dossier.terms_on(day - DAY).price_until)
    terms = before if before.valid_from == day else Terms(contract=contract, valid_from=day)
    for name, value in (old | changes).items():
        setattr(terms, name, value)
    if terms.prepaid != old["prepaid"]:
        _leave_groups_of_the_other_meter(dossier, terms, old)
    if terms.price_until not in agreed_until:
        check_price_lasts(terms)
    _settle(dossier, terms, old)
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
    # The month that holds the last billed day was charged in advance. A capacity may cut a bill at its month's eve.
    last_touched = contract.billed_until if "capacity" in changed else contract.billed_until - DAY
    is_settled = contract.billed_until > contract.opened_on and day < month_of(last_touched).end
    if is_settled or old["prepaid"] or terms.prepaid:
        Contract.objects.filter(pk=contract.pk).update(needs_recheck=True)
    return terms


@transaction.atomic
def withdraw_terms(contract_id: int, *, day: date) -> None:
    """Removes the terms set from a day, so that the earlier ones run on. Later terms lose what they took over.

    A choice no longer uses up the year's one change, and a capacity is no longer fixed by them.
    """
    dossier = load_dossier(contract_id, lock=True)
    if not any(each.valid_from == day for each in dossier.contract.all_terms[1:]):
        raise Refusal(N_("No change of terms begins on %(day)s."), day=day)
    earlier, wrong = ({name: getattr(dossier.terms_on(each), name) for name in _CARRIED} for each in (day - DAY, day))
    if earlier != wrong:
        change_terms(contract_id, day=day, reason=dossier.terms_on(day).reason, **earlier)
    Terms.objects.get(contract=contract_id, valid_from=day).delete()


def _leave_groups_of_the_other_meter(dossier: Dossier, terms: Terms, old: Mapping[str, Any]) -> None:
    """Prepaid meters have groups of their own (PGNiG pt 3.3.10). One that staff left as it was is qualified anew."""
    for each in groupings(dossier.contract, terms, dossier.book):
        is_as_it_was = getattr(terms, each.field) == old[each.field]
        if is_as_it_was and any(tariff.has_prepaid_groups for tariff in each.provider.tariffs):
            setattr(terms, each.field, "")


def _settle(dossier: Dossier, terms: Terms, old: Mapping[str, Any]) -> None:
    """Settles the groups, and keeps the point in their tariff area."""
    point = dossier.contract.point
    area = point.tariff_area
    for each in groupings(dossier.contract, terms, dossier.book):
        was, now = (_area_of(each, code) for code in (old[each.field], getattr(terms, each.field)))
        # Naming a group of another area is how staff put a wrong area right.
        point.tariff_area = (now if now != was else "") or point.tariff_area or was
    settle_groups(dossier.contract, terms, dossier.book)
    if point.tariff_area != area:
        point.save(update_fields=["tariff_area"])


def _area_of(grouping: Grouping, code: str) -> str:
    return next((each.groups[code].tariff_area for each in grouping.provider.tariffs if code in each.groups), "")


@transaction.atomic
def change_prices(contract_id: int, *, day: date, seller_group: str = "", list_group: str = "", **prices: Any) -> Terms:
    """New prices from a day on: all of `PRICE_FIELDS`, with those left out empty.

    A group left empty stays what it was in the same tariff or price list, and is otherwise qualified.
    """
    dossier = load_dossier(contract_id, lock=True)
    wanted = Terms(**prices)
    groups = _groups_kept(dossier, dossier.terms_on(day), under=wanted)
    groups |= {name: code for name, code in zip(_SELLERS_GROUPS, (seller_group, list_group), strict=True) if code}
    return change_terms(contract_id, day=day, **{name: getattr(wanted, name) for name in PRICE_FIELDS}, **groups)


def _groups_kept(dossier: Dossier, terms: Terms, *, under: Terms) -> dict[str, str]:
    """Gives the seller's groups of `terms` that still apply under other prices, each in the field that it then has."""
    had = {each.provider.name: getattr(terms, each.field) for each in _sellers(dossier, terms)}
    # A group in the regulated tariff follows an own price only where staff named it for that.
    wanted = copy(under)
    was_named = terms.has_own_price and not (terms.price_list or terms.protected_share)
    wanted.seller_group = terms.seller_group if was_named else ""
    kept = {each.field: had.get(each.provider.name, "") for each in _sellers(dossier, wanted)}
    return dict.fromkeys(_SELLERS_GROUPS, "") | kept


def _sellers(dossier: Dossier, terms: Terms) -> list[Grouping]:
    return [each for each in groupings(dossier.contract, terms, dossier.book) if each.field in _SELLERS_GROUPS]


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
    source = (terms.price_list, bool(terms.protected_share), terms.has_own_price)
    for later in dossier.contract.terms.filter(valid_from__gt=terms.valid_from):
        changed = {name: value for name, value in changed.items() if getattr(later, name) == old[name]}
        other_groups = {}
        if any(getattr(later, name) != old[name] for name in PRICE_FIELDS):
            # Prices agreed for later stay whole, with the groups that belong to them.
            is_same_source = (later.price_list, bool(later.protected_share), later.has_own_price) == source
            other_groups = {} if is_same_source else dict.fromkeys(_SELLERS_GROUPS, "")
            changed = {name: value for name, value in changed.items() if name not in (*PRICE_FIELDS, *other_groups)}
            if "capacity" in changed and other_groups:
                changed = groups_for_capacity(dossier, terms.capacity, later.valid_from) | changed
        elif changed.keys() & PRICE_FIELDS and any(getattr(later, name) != old[name] for name in _SELLERS_GROUPS):
            changed |= _groups_kept(dossier, later, under=terms)
        # A capacity ordered earlier gives way, though a point that was moved up may still declare its own (pt 3.6).
        is_declared = terms.reason == Terms.Reason.OVERRUN and later.capacity > SMALL_CAPACITY
        if (
            later.valid_from < fixed_until
            and later.capacity not in (terms.capacity, old["capacity"])
            and not is_declared
        ):
            changed |= {name: getattr(terms, name) for name in _OF_CAPACITY} | other_groups
        if "prepaid" in changed:
            changed |= {name: getattr(terms, name) for name in _GROUPS} | other_groups
        if changed:
            for name, value in changed.items():
                setattr(later, name, value)
            settle_groups(dossier.contract, later, dossier.book)
            later.save()


def _months_fixed(dossier: Dossier, day: date) -> int | None:
    stretch = dossier.stretch_on(day)
    return stretch.operator.tariff.parameters.lowered_capacity_months if stretch and stretch.operator else None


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
    deadlines = filter(None, (side.tariff.parameters.order_deadline for side in (stretch.sides if stretch else [])))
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
    terms, emptied = dossier.terms_on(day), {}
    for each in groupings(dossier.contract, terms, dossier.book):
        tariff = each.provider.find(day) or each.provider.find(dossier.contract.billed_until - DAY)
        group = tariff.groups.get(getattr(terms, each.field)) if tariff else None
        if group and capacity not in group.capacity:
            emptied[each.field] = ""
    return emptied
