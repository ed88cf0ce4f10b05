"""What a contract's terms must satisfy, wherever they are entered."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from config.common.refusal import N_
from config.common.sheets.table import CellRefusal
from config.common.text import fold
from customers.contracts.prices import settle_prices
from customers.models import Contract, Terms
from customers.models.contract import WHOLE
from customers.parts import groupings
from tariffs.queries import PriceBook
from tariffs.rules.offers import OWN_GROUP
from tariffs.rules.periods import in_force
from tariffs.rules.qualification import check_fit, needs_area, qualify
from tariffs.rules.tariff import Group, Provider, Tariff, code_in_area


def settle_groups(contract: Contract, terms: Terms, book: PriceBook) -> None:
    """Checks the prices and the named groups against the tariffs, and fills in the empty groups by qualification.

    A point with no tariff area takes that of its group. The caller stores it.
    """
    if terms.capacity < 1:
        raise CellRefusal("capacity", N_("The contracted capacity must be above zero."))
    settle_prices(contract, terms, book)
    for role in ("seller", "operator"):
        if getattr(contract, role) is None and getattr(terms, f"{role}_group"):
            raise CellRefusal(role, N_("A group is given, but no company."))
    found = list(groupings(contract, terms, book))
    if contract.seller and all(each.field != "seller_group" for each in found):
        terms.seller_group = OWN_GROUP
    # A named group may tell the point's area, which the others then go by.
    for each in sorted(found, key=lambda each: not getattr(terms, each.field)):
        if not each.provider.tariffs:
            role = "operator" if each.field == "operator_group" else "seller"
            raise CellRefusal(role, N_("%(company)s has no approved tariff of this kind."), company=each.provider.name)
        with CellRefusal.about(each.field):
            group = _group(contract, terms, each.provider, getattr(terms, each.field))
        setattr(terms, each.field, group.code)
        contract.point.tariff_area = contract.point.tariff_area or group.tariff_area


def _group(contract: Contract, terms: Terms, provider: Provider, given: str) -> Group:
    day, point = max(terms.valid_from, contract.opened_on), contract.point
    nearest_first: list[Tariff] = sorted(
        provider.tariffs, key=lambda tariff: (day not in tariff.span, abs(tariff.span.start - day))
    )
    if not given:
        return qualify(
            nearest_first[0],
            gas=point.gas,
            capacity=terms.capacity,
            annual_m3=_yearly_m3(contract, day),
            prepaid=terms.prepaid,
            tariff_area=point.tariff_area,
        )
    for tariff in nearest_first:
        if group := _named(tariff, given) or _named(tariff, code_in_area(given, point.tariff_area)):
            check_fit(group, gas=point.gas, capacity=terms.capacity, tariff_area=point.tariff_area)
            if terms.prepaid and not group.prepaid and tariff.has_prepaid_groups:
                raise CellRefusal("", N_("Group %(group)s is not for a prepaid meter."), group=group.code)
            terms.prepaid = terms.prepaid or group.prepaid
            return group
    tariff = nearest_first[0]
    if not point.tariff_area and any(_named(tariff, code_in_area(given, area)) for area in tariff.areas):
        raise needs_area(tariff)
    raise CellRefusal("", N_("%(tariff)s has no group %(group)s."), tariff=tariff.name, group=given)


def _named(tariff: Tariff, code: str) -> Group | None:
    groups = tariff.groups
    return groups.get(code) or next((group for group in groups.values() if fold(group.code) == fold(code)), None)


def _yearly_m3(contract: Contract, day: date) -> int:
    """That of the last qualification, unless none has followed the customer's declaration."""
    since = contract.reconnected_on or date.min
    qualifications = contract.all_qualifications if contract.pk else []
    latest = in_force([each for each in qualifications if each.read_on > since], day)
    return latest.annual_m3 if latest else contract.annual_m3


def check_shares(sharing: Iterable[tuple[Contract, list[Terms]]]) -> None:
    """On no day may a point's contracts charge for more than all of its gas."""
    contracts = list(sharing)
    for day in {terms.valid_from for _contract, all_terms in contracts for terms in all_terms}:
        for role in ("seller_id", "operator_id"):
            current = (in_force(terms, day) for each, terms in contracts if getattr(each, role) and day in each.span)
            if (total := sum((terms.share for terms in current if terms), Decimal())) > WHOLE:
                raise CellRefusal(
                    "point",
                    N_(
                        "On %(day)s the point's contracts would cover %(total)s per cent of its gas. End the other contract, or give each a share."
                    ),
                    day=day,
                    total=total.normalize(),
                )
