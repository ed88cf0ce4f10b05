"""From a yearly use, what a year of gas and its distribution costs in each group that a visitor could have."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from config.common.refusal import Message
from tariffs.models import Company
from tariffs.queries import DISTRIBUTION, SALE, PriceBook
from tariffs.rules.bill import Bill, Component
from tariffs.rules.facts import Terms
from tariffs.rules.qualification import fitting_groups
from tariffs.rules.rounding import rounded
from tariffs.rules.tariff import Excise, Gas, Group, Tariff, code_in_area
from tariffs.rules.yearly import year_of_bills

_OF_DISTRIBUTION = {Component.VARIABLE, Component.FIXED, Component.CAPACITY}


@dataclass(frozen=True)
class Network:
    """An operator's network, or one tariff area of it."""

    company: Company
    tariff: Tariff
    area: str = ""

    @property
    def key(self) -> str:
        return f"{self.company.code}/{self.area}" if self.area else self.company.code


@dataclass(frozen=True)
class Household:
    """The visitor's point, be it a home or not."""

    annual_m3: int
    kwh: int
    gas: Gas
    capacity: int
    excise: Excise
    prepaid: bool
    network: Network | None = None
    # A business has no right to the regulated tariff (Energy Law, art. 62b).
    is_business: bool = False


@dataclass(frozen=True)
class YearlyCost:
    tariff: Tariff
    group: Group
    bills: Sequence[Bill]
    # Beside a seller's group. None where the network's rates for this point are not on file.
    operator_group: Group | None = None

    @property
    def net(self) -> Decimal:
        return sum((bill.net for bill in self.bills), Decimal())

    @property
    def gross(self) -> Decimal:
        return sum((bill.gross for bill in self.bills), Decimal())

    @property
    def vat(self) -> Decimal:
        return self.gross - self.net

    @property
    def distribution_net(self) -> Decimal:
        lines = (line for bill in self.bills for line in bill.lines)
        return sum((line.net for line in lines if line.charge in _OF_DISTRIBUTION), Decimal())

    @property
    def sale_net(self) -> Decimal:
        return self.net - self.distribution_net

    @property
    def monthly(self) -> Decimal:
        return rounded(self.gross / 12, 2)

    @property
    def unconfirmed(self) -> tuple[Message, ...]:
        return self.bills[0].unconfirmed


def networks(book: PriceBook, on: date) -> list[Network]:
    """Gives those with a tariff in force. Where only sellers price by area, their areas are the networks'."""
    sellers = [*book.in_force(SALE, on), *book.price_lists_in_force(on)]
    sellers_areas = sorted({area for _company, tariff in sellers for area in tariff.areas})
    return [
        Network(company, tariff, area)
        for company, tariff in book.in_force(DISTRIBUTION, on)
        for area in tariff.areas or sellers_areas or [""]
    ]


def yearly_costs(
    book: PriceBook, kind: str, home: Household, *, on: date, companies: Collection[str] | None = None
) -> Iterator[YearlyCost]:
    """Prices each group open to the visitor: a seller's with the distribution in their network, or an operator's alone.

    `companies` are the codes of those whose offers count; with None, all do.
    """
    for company, tariff in _offers(book, kind, home, on):
        for group in _open_groups(tariff, home) if companies is None or company.code in companies else ():
            beside = _operators_group(group, home) if kind == SALE else None
            network = home.network.tariff if home.network and beside else None
            seller, operator = (tariff, network) if kind == SALE else (None, tariff)
            terms = Terms(on, group.code, (beside or group).code, home.capacity, home.excise, home.prepaid)
            bills = year_of_bills(
                seller=seller, operator=operator, terms=terms, kwh=home.kwh, on=on, vat_rates=book.vat_rates
            )
            yield YearlyCost(tariff, group, bills, beside)


def _offers(book: PriceBook, kind: str, home: Household, on: date) -> list[tuple[Company, Tariff]]:
    if kind == DISTRIBUTION:
        return [(home.network.company, home.network.tariff)] if home.network else book.in_force(kind, on)
    lists = book.price_lists_in_force(on)
    if home.is_business:
        return lists
    # A household pays by the seller's tariff for as long as there is one.
    tariffs = book.in_force(SALE, on)
    regulated = {company.code for company, _tariff in tariffs}
    return tariffs + [(company, edition) for company, edition in lists if company.code not in regulated]


def _open_groups(tariff: Tariff, home: Household) -> list[Group]:
    return fitting_groups(
        tariff,
        gas=home.gas,
        capacity=home.capacity,
        annual_m3=home.annual_m3,
        annual_kwh=home.kwh,
        prepaid=home.prepaid,
        tariff_area=home.network.area if home.network else "",
    )


def _operators_group(sellers: Group, home: Household) -> Group | None:
    """Gives the one named like the seller's, or else the one of the band that is read as often, or least often."""
    if home.network is None:
        return None
    tariff, area = home.network.tariff, home.network.area
    band = _open_groups(tariff, home)
    for namesake in filter(None, map(tariff.groups.get, [code_in_area(sellers.code, area), sellers.code])):
        # With no criteria on file, the name is all that says whose group it is.
        if namesake in band or not (band or namesake.has_criteria or namesake.gas != home.gas):
            return namesake
    return min(
        band,
        key=lambda group: (group.periods_per_year != sellers.periods_per_year, group.way_of_settling),
        default=None,
    )
