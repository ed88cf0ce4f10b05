"""What a year would cost at one day's prices."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from tariffs.rules.bill import Bill
from tariffs.rules.facts import BillFacts, MeterState, Supply, Terms, VatRate
from tariffs.rules.periods import Span, add_months
from tariffs.rules.pricing import price_bill
from tariffs.rules.tariff import SMALL_CAPACITY, Tariff
from tariffs.rules.vat import vat_percent


def price_energy(supply: Supply, period: Span, kwh: int, *, percent: Decimal) -> Bill:
    """Prices a known amount of energy: with a factor of one, the meter counts kilowatt-hours."""
    states = [MeterState(period.start, 0), MeterState(period.end, kwh)]
    facts = BillFacts(period, period.end, supply, states, [VatRate(date.min, percent)], conversion_factor=Decimal(1))
    return price_bill(facts)


def year_of_bills(
    *,
    seller: Tariff | None,
    operator: Tariff | None,
    terms: Terms,
    kwh: int,
    on: date,
    vat_rates: Sequence[VatRate],
) -> list[Bill]:
    """One bill for the twelve months from `on`'s, or above 110 kWh/h one for each."""
    supply = Supply(
        seller.as_on(on) if seller else None,
        operator.as_on(on) if operator else None,
        [replace(terms, valid_from=date.min)],
    )
    year = Span(on.replace(day=1), add_months(on.replace(day=1), 12))
    periods = list(year.months()) if (terms.capacity or 0) > SMALL_CAPACITY else [year]
    percent = vat_percent(vat_rates, on)
    return [
        price_energy(supply, period, (kwh + index) // len(periods), percent=percent)
        for index, period in enumerate(periods)
    ]
