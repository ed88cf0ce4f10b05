"""A priced bill. Each line carries its working and its clauses, so it can be explained without the tariff."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from config.common.refusal import Message
from tariffs.rules.periods import Span
from tariffs.rules.rounding import padded, to_whole
from tariffs.rules.tariff import Excise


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
class OwnRate:
    """How a contract's own price of gas was reached: a fixed one, or a month's index value and a margin."""

    fixed: Decimal | None = None
    index: str = ""
    month: date | None = None
    # Both in zł/MWh.
    value: Decimal = Decimal()
    margin: Decimal = Decimal()
    # In gr/kWh, where it is due.
    excise: Decimal = Decimal()

    @property
    def before_excise(self) -> Decimal:
        return padded((self.value + self.margin) / 10 if self.fixed is None else self.fixed, 3)

    @property
    def gr_per_kwh(self) -> Decimal:
        return self.before_excise + self.excise


@dataclass(frozen=True, slots=True)
class Source:
    """Where a rate and its formula stand."""

    tariff: str
    group: str
    price_clause: str
    rule_clause: str
    limit: str = ""
    tariff_id: int | None = None
    # Set where the rate stands in the contract, and so in no tariff.
    own: OwnRate | None = None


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

    def m3_of(self, part: "PartShare | None") -> int:
        """Gives the volume between the two ends: one part's, or with none all of it."""
        return part.of(self.m3_after) - part.of(self.m3_before) if part else self.m3_after - self.m3_before

    def kwh_of(self, part: "PartShare | None") -> int:
        return part.of(self.kwh_after) - part.of(self.kwh_before) if part else self.kwh_after - self.kwh_before


@dataclass(frozen=True, slots=True)
class PartShare:
    """A part's slice of the gas, in per cent. The parts' slices adjoin, so their rounded amounts add up."""

    number: int
    share: Decimal
    # The shares of the parts before it.
    below: Decimal

    def of(self, total: int) -> int:
        """Gives the part's own running total for a running total of all the gas."""
        return to_whole(total * (self.below + self.share) / 100) - to_whole(total * self.below / 100)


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
    # On a line of gas. Invoices of release 0.1.0 name the excise use only once, for their last day.
    excise: Excise | None = None
    # On a line of gas that is in parts. `energy` is still that of all the gas.
    part: PartShare | None = None

    @property
    def m3(self) -> int:
        """The line's own volume."""
        return self.energy.m3_of(self.part) if self.energy else 0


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
    # On a forecast: which prices are not known yet, so that the last known one stood in.
    unknown_prices: tuple[Message, ...] = ()

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat
