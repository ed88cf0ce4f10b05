"""From a yearly use, the group and the year's cost under each tariff in force."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from config.common.refusal import Message
from tariffs.queries import SALE, PriceBook
from tariffs.rules.bill import Bill
from tariffs.rules.facts import Terms
from tariffs.rules.qualification import fitting_groups
from tariffs.rules.tariff import Excise, Gas, Group, Tariff
from tariffs.rules.yearly import year_of_bills


@dataclass(frozen=True)
class Household:
    annual_m3: int
    kwh: int
    gas: Gas
    capacity: int
    excise: Excise
    prepaid: bool


@dataclass(frozen=True)
class YearlyCost:
    tariff: Tariff
    group: Group
    bills: Sequence[Bill]

    @property
    def net(self) -> Decimal:
        return sum((bill.net for bill in self.bills), Decimal())

    @property
    def gross(self) -> Decimal:
        return sum((bill.gross for bill in self.bills), Decimal())

    @property
    def unconfirmed(self) -> tuple[Message, ...]:
        return self.bills[0].unconfirmed


def yearly_costs(book: PriceBook, kind: str, home: Household, *, on: date) -> Iterator[YearlyCost]:
    for _company, tariff in book.in_force(kind, on):
        groups = fitting_groups(
            tariff, gas=home.gas, capacity=home.capacity, annual_m3=home.annual_m3, prepaid=home.prepaid
        )
        # Where the criteria are unknown, every group is shown and the page says so.
        groups += [group for group in tariff.groups.values() if not group.has_criteria and group.gas == home.gas]
        for group in groups:
            terms = Terms(on, group.code, group.code, home.capacity, home.excise, home.prepaid)
            seller, operator = (tariff, None) if kind == SALE else (None, tariff)
            bills = year_of_bills(
                seller=seller, operator=operator, terms=terms, kwh=home.kwh, on=on, vat_rates=book.vat_rates
            )
            yield YearlyCost(tariff, group, bills)
