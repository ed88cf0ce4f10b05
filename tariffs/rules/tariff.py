"""A tariff as the rules see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum

from config.common.refusal import N_, Message
from tariffs.rules.errors import NoTariff
from tariffs.rules.fee_tables import FeeTables
from tariffs.rules.parameters import Forecasts, Parameters
from tariffs.rules.periods import Span
from tariffs.rules.ranges import Range

# Above this contracted capacity, in kWh/h, the tariffs settle monthly and by the month's own calorific value.
SMALL_CAPACITY = 110
MJ_PER_KWH = Decimal("3.6")


class Gas(StrEnum):
    E = "E"
    LW = "Lw"
    LS = "Ls"


class Excise(StrEnum):
    EXEMPT = "exempt"
    HEATING = "heating"


class Price(StrEnum):
    """The columns of a price table."""

    GAS_EXEMPT = "gas_exempt"
    GAS_HEATING = "gas_heating"
    SUBSCRIPTION = "subscription"
    TRADE_FEE = "trade_fee"
    VARIABLE = "variable"
    FIXED = "fixed"
    CAPACITY = "capacity"


class Topic(StrEnum):
    """What a tariff has a clause about."""

    CONVERSION = "conversion"
    ENERGY = "energy"
    MONTHLY = "monthly"
    CAPACITY = "capacity"
    PREPAID = "prepaid"
    CHANGE = "change"
    SHORT_TERM = "short_term"


@dataclass(frozen=True)
class Group:
    code: str
    prices: Mapping[Price, Decimal]
    gas: Gas | None = None
    prepaid: bool = False
    capacity: Range = Range()
    annual_m3: Range = Range()
    periods_per_year: int | None = None
    monthly_self_readings: bool = False
    forecasts: Forecasts | None = None
    # False where the source gives a group's prices but not who belongs in it.
    has_criteria: bool = True
    clause: str = ""
    annual_kwh: Range = Range()
    # Empty where the group serves every area.
    tariff_area: str = ""
    # What tells the group apart and is not measured here, such as pressure. Staff choose such a group.
    other_criteria: str = ""

    @property
    def band(self) -> tuple[object, ...]:
        """The criteria that groups share when they differ only in how they are settled."""
        ranges = (self.capacity, self.annual_m3, self.annual_kwh)
        return (self.gas, self.prepaid, *ranges, self.tariff_area, self.other_criteria)

    @property
    def goes_by_use(self) -> bool:
        return (self.annual_m3, self.annual_kwh) != (Range(), Range())

    def serves(self, tariff_area: str) -> bool:
        return self.tariff_area in ("", tariff_area)

    @property
    def way_of_settling(self) -> tuple[bool, int]:
        """What tells apart the groups of one band; the least frequent way sorts first."""
        return (True, 0) if self.monthly_self_readings else (False, self.periods_per_year or 0)


@dataclass(frozen=True)
class Limit:
    """A statutory cap or a discount: within its span, prices are at most these."""

    name: str
    span: Span
    prices: Mapping[str, Mapping[Price, Decimal]]
    clause: str = ""


@dataclass(frozen=True)
class Doubt:
    """An unconfirmed fact. It touches the whole tariff unless it names a limit, a column or a first day."""

    reason: Message
    limit: str = ""
    price: Price | None = None
    since: date = date.min


@dataclass(frozen=True)
class Tariff:
    name: str
    span: Span
    groups: Mapping[str, Group]
    id: int | None = None
    limits: Sequence[Limit] = ()
    doubts: Sequence[Doubt] = ()
    clauses: Mapping[Topic, str] = field(default_factory=dict)
    fallback_calorific: Mapping[Gas, Decimal] = field(default_factory=dict)
    anchors_on_variable_rate: bool = False
    parameters: Parameters = field(default_factory=Parameters)
    short_term_from_quarter: Decimal | None = None
    short_term_under_quarter: Decimal | None = None
    fee_tables: FeeTables = field(default_factory=FeeTables)
    # Empty on a regulated tariff.
    price_list: str = ""
    # Rates already looked up, since a run asks for the same few again and again.
    memo: dict = field(default_factory=dict, init=False, repr=False, compare=False)

    def price(self, group: Group, column: Price, day: date) -> tuple[Decimal, Limit | None]:
        """The lowest of the tariff's price and the limits in force, and the limit that set it."""
        value, setter = group.prices[column], None
        for limit in self.limits:
            limited = limit.prices.get(group.code, {}).get(column)
            if limited is not None and day in limit.span and limited < value:
                value, setter = limited, limit
        return value, setter

    def as_on(self, day: date) -> "Provider":
        """One day's prices, holding for ever: for asking what a year would cost."""
        always = Span(date.min, date.max)
        limits = [replace(limit, span=always) for limit in self.limits if day in limit.span]
        doubts = [replace(doubt, since=date.min) for doubt in self.doubts if doubt.since <= day]
        return Provider(self.name, [replace(self, span=always, limits=limits, doubts=doubts)])

    @property
    def areas(self) -> list[str]:
        return sorted({group.tariff_area for group in self.groups.values()} - {""})

    @property
    def has_prepaid_groups(self) -> bool:
        return any(group.prepaid for group in self.groups.values())

    def doubts_about(
        self, column: Price | None = None, limit: Limit | None = None, *, on: date | None = None
    ) -> tuple[Message, ...]:
        """Gives what is unconfirmed on a day or, with none, on any day of the window."""
        day = on or self.span.last_day
        return tuple(
            doubt.reason
            for doubt in self.doubts
            if doubt.price in (None, column) and doubt.limit in ("", limit and limit.name) and doubt.since <= day
        )


@dataclass(frozen=True)
class Provider:
    """One company's tariffs of one kind, or the editions of one of its price lists. Their spans do not overlap."""

    name: str
    tariffs: Sequence[Tariff]
    # Stretches already worked out, since the contracts of a run share a few groups and days.
    memo: dict = field(default_factory=dict, init=False, repr=False, compare=False)

    def find(self, day: date) -> Tariff | None:
        return next((tariff for tariff in self.tariffs if day in tariff.span), None)

    @property
    def known_until(self) -> date:
        return max((tariff.span.end for tariff in self.tariffs), default=date.min)

    def prolonged(self) -> "Provider":
        """With its last tariff holding for ever: for forecasts that reach past it."""
        end = self.known_until
        tariffs = [
            replace(each, span=Span(each.span.start, date.max)) if each.span.end == end else each
            for each in self.tariffs
        ]
        return Provider(self.name, tariffs)

    def on(self, day: date) -> Tariff:
        if tariff := self.find(day):
            return tariff
        raise NoTariff(N_("No tariff of %(company)s covers %(day)s."), company=self.name, day=day)


def code_in_area(code: str, tariff_area: str) -> str:
    """Names a group that is priced by area as PSG does: `W-3.6` in `PO` is `W-3.6_PO`."""
    return code if not tariff_area or code.upper().endswith(f"_{tariff_area}") else f"{code}_{tariff_area}"


def area_code(text: str) -> str:
    """Spells a tariff area as it is stored, so that `po` on a point meets `PO` in a tariff."""
    return text.strip().upper()
