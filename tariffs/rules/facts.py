"""What is known about a billing period before it is priced."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum

from tariffs.rules.excise import ExciseRate
from tariffs.rules.offers import Part
from tariffs.rules.periods import Span
from tariffs.rules.tariff import Excise, Gas, Provider


class VatRounding(StrEnum):
    TOTAL = "total"
    LINE = "line"


@dataclass(frozen=True, slots=True)
class VatRate:
    valid_from: date
    percent: Decimal


@dataclass(frozen=True, slots=True)
class Terms:
    """A contract's terms from a day on. No capacity means up to 110 kWh/h."""

    valid_from: date
    seller_group: str = ""
    operator_group: str = ""
    capacity: int | None = None
    excise: Excise = Excise.EXEMPT
    prepaid: bool = False
    # They stand in for `seller_group` and `excise` where the gas is not all on the regulated tariff with one use.
    parts: Sequence[Part] = ()

    @property
    def all_parts(self) -> Sequence[Part]:
        return self.parts or [Part(excise=self.excise, group=self.seller_group)]


@dataclass(frozen=True)
class Supply:
    """A contract as pricing sees it. With no dates, it began long ago and goes on."""

    seller: Provider | None
    operator: Provider | None
    terms: Sequence[Terms]
    start: date | None = None
    end: date | None = None
    short_term: bool = False
    # The end first agreed, where the contract has come to end on another day.
    concluded_until: date | None = None
    # For adding excise to a contract's own price. With no gas, it is the one of the groups.
    gas: Gas | None = None
    excise_rates: Sequence[ExciseRate] = ()

    @property
    def span(self) -> Span:
        return Span(self.start or date.min, self.end or date.max)

    @property
    def agreed_span(self) -> Span:
        return Span(self.span.start, self.concluded_until or self.span.end)

    def prolonged(self) -> "Supply":
        """With each last tariff and price list holding for ever."""
        terms = [
            replace(each, parts=[replace(part, price_list=_prolonged(part.price_list)) for part in each.parts])
            for each in self.terms
        ]
        return replace(self, seller=_prolonged(self.seller), operator=_prolonged(self.operator), terms=terms)


def _prolonged(provider: Provider | None) -> Provider | None:
    return provider.prolonged() if provider else None


@dataclass(frozen=True, slots=True)
class MeterState:
    """The point's running total at the start of a gas day."""

    day: date
    m3: int
    recorded: bool = False


@dataclass(frozen=True, slots=True)
class Calorific:
    month: date
    kwh_per_m3: Decimal
    published: date


@dataclass(frozen=True, slots=True)
class Measurement:
    """What a point's own calorimeter measured on a volume of gas."""

    m3: Decimal
    kwh_per_m3: Decimal


@dataclass(frozen=True)
class BillFacts:
    period: Span
    issued: date
    supply: Supply
    states: Sequence[MeterState]
    vat_rates: Sequence[VatRate]
    calorific: Sequence[Calorific] = ()
    calorimeter: Sequence[Measurement] = ()
    conversion_factor: Decimal | None = None
    vat_rounding: VatRounding = VatRounding.TOTAL
    # How far earlier bills charged fixed distribution. None: a month that has begun was charged whole.
    fixed_charged_until: date | None = None
    # A forecast may go by the last known price where a day's own is not known yet.
    is_forecast: bool = False
