"""A priced bill. Each line carries its working and its clauses, so it can be explained without the tariff."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from config.common.refusal import Message
from tariffs.rules.periods import Span


class Component(StrEnum):
    """What a line of a bill is for. A one-off fee or rebate is a charge instead."""

    GAS = "gas"
    SUBSCRIPTION = "subscription"
    TRADE_FEE = "trade_fee"
    VARIABLE = "distribution_variable"
    FIXED = "distribution_fixed"
    CAPACITY = "distribution_capacity"

    @property
    def is_monthly(self) -> bool:
        """Monthly rates are in złoty; the others are in grosze."""
        return self in (Component.SUBSCRIPTION, Component.TRADE_FEE, Component.FIXED)


@dataclass(frozen=True, slots=True)
class Source:
    """Where a rate and its formula stand."""

    tariff: str
    group: str
    price_clause: str
    rule_clause: str
    limit: str = ""
    tariff_id: int | None = None


@dataclass(frozen=True, slots=True)
class EnergyWorking:
    """Running totals from the period's start to the line's two ends."""

    m3_before: int
    m3_after: int
    kwh_before: int
    kwh_after: int
    # Whether an end of the line fell between readings, so that the volume was shared by days.
    by_days: bool = False
    change_clause: str = ""


@dataclass(frozen=True, slots=True)
class MonthShare:
    month: date
    days: int
    of_days: int


@dataclass(frozen=True, slots=True)
class CapacityUse:
    capacity: int
    hours: int


@dataclass(frozen=True, slots=True)
class Working:
    sources: tuple[Source, ...]
    energy: EnergyWorking | None = None
    months: tuple[MonthShare, ...] = ()
    capacity: tuple[CapacityUse, ...] = ()
    short_term_factor: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Line:
    charge: Component
    span: Span
    quantity: Decimal
    rate: Decimal
    net: Decimal
    working: Working


class Method(StrEnum):
    """How a conversion factor was reached."""

    GIVEN = "given"
    MEAN = "mean"
    OWN_MONTH = "own_month"
    NEWEST = "newest"
    CALORIMETER = "calorimeter"
    FALLBACK = "fallback"


@dataclass(frozen=True, slots=True)
class MonthValue:
    month: date
    kwh_per_m3: Decimal


@dataclass(frozen=True, slots=True)
class Conversion:
    factor: Decimal
    method: Method
    values: tuple[MonthValue, ...] = ()
    clause: str = ""


@dataclass(frozen=True)
class Bill:
    period: Span
    volume_m3: int
    conversion: Conversion
    energy_kwh: int
    lines: tuple[Line, ...]
    vat_percent: Decimal
    net: Decimal
    vat: Decimal
    fixed_charged_until: date
    unconfirmed: tuple[Message, ...] = ()
    # Why the calorific values did not suffice, when the tariff's fallback stood in for them.
    fallback: Message | None = None

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat
