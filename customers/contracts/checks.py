"""What a contract's terms must satisfy, wherever they are entered."""

from collections.abc import Iterable
from decimal import Decimal

from config.common.refusal import N_
from config.common.sheets.table import CellRefusal
from config.common.text import fold
from customers.models import Contract, Terms
from customers.models.contract import WHOLE
from tariffs.queries import DISTRIBUTION, SALE, PriceBook
from tariffs.rules.periods import in_force
from tariffs.rules.qualification import check_fit, qualify
from tariffs.rules.tariff import Provider, Tariff


def settle_groups(contract: Contract, terms: Terms, book: PriceBook) -> None:
    """Checks the named groups against the tariffs, and fills in those left empty by qualification."""
    if terms.capacity < 1:
        raise CellRefusal("capacity", N_("The contracted capacity must be above zero."))
    for role, kind in (("seller", SALE), ("operator", DISTRIBUTION)):
        company, field = getattr(contract, role), f"{role}_group"
        if company is None:
            if getattr(terms, field):
                raise CellRefusal(role, N_("A group is given, but no company."))
            continue
        provider = book.provider(company.code, kind)
        if not provider.tariffs:
            raise CellRefusal(role, N_("%(company)s has no approved tariff of this kind."), company=company)
        with CellRefusal.about(field):
            setattr(terms, field, _group_code(contract, terms, provider, getattr(terms, field)))


def _group_code(contract: Contract, terms: Terms, provider: Provider, given: str) -> str:
    day = max(terms.valid_from, contract.opened_on)
    nearest_first: list[Tariff] = sorted(
        provider.tariffs, key=lambda tariff: (day not in tariff.span, abs(tariff.span.start - day))
    )
    gas = contract.point.gas
    if not given:
        return qualify(
            nearest_first[0],
            gas=gas,
            capacity=terms.capacity,
            annual_m3=contract.annual_m3,
            prepaid=terms.prepaid,
        ).code
    for tariff in nearest_first:
        group = tariff.groups.get(given) or next(
            (g for g in tariff.groups.values() if fold(g.code) == fold(given)), None
        )
        if group:
            check_fit(group, gas=gas, capacity=terms.capacity)
            if terms.prepaid and not group.prepaid and tariff.has_prepaid_groups:
                raise CellRefusal("", N_("Group %(group)s is not for a prepaid meter."), group=group.code)
            terms.prepaid = terms.prepaid or group.prepaid
            return group.code
    raise CellRefusal("", N_("%(tariff)s has no group %(group)s."), tariff=nearest_first[0].name, group=given)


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
