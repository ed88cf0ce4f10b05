"""What an invoice copies when it is issued. It is stored as JSON, so a new field needs a default."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum

from config.common.refusal import Bilingual
from customers.models.customer import RecipientRole
from tariffs.rules.bill import Component, Conversion, Line, Working
from tariffs.rules.facts import MeterState, VatRounding
from tariffs.rules.periods import Span
from tariffs.rules.rounding import padded
from tariffs.rules.vat import vat_on

ONE_OFF = "one_off"


@dataclass(frozen=True)
class ItemDetails:
    working: Working | None = None
    # Of a one-off charge:
    name: Bilingual | None = None
    steps: tuple[Bilingual, ...] = ()
    tariff: str = ""
    clause: str = ""


@dataclass(frozen=True)
class Item:
    """An invoice line."""

    charge: str
    span: Span
    quantity: Decimal
    rate: Decimal
    net: Decimal
    vat_percent: Decimal | None
    details: ItemDetails

    @classmethod
    def of(cls, line: Line, vat_percent: Decimal) -> "Item":
        return cls(line.charge, line.span, line.quantity, line.rate, line.net, vat_percent, ItemDetails(line.working))

    @property
    def is_one_off(self) -> bool:
        return self.charge == ONE_OFF

    @property
    def is_monthly(self) -> bool:
        return not self.is_one_off and Component(self.charge).is_monthly

    @property
    def figures(self) -> tuple[object, ...]:
        """What makes two lines the same to the customer."""
        return (self.charge, self.span, self.quantity, self.rate, self.net, self.vat_percent)

    def tidied(self) -> "Item":
        """With the decimals that its kind is printed with, rather than those that the database pads it to."""
        in_zloty = self.is_one_off or self.is_monthly
        return replace(
            self,
            quantity=padded(self.quantity, 4 if self.is_monthly else 0),
            rate=padded(self.rate, 2 if in_zloty else 3),
        )


@dataclass(frozen=True)
class VatRow:
    percent: Decimal | None
    net: Decimal
    vat: Decimal

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat

    def negated(self) -> "VatRow":
        return VatRow(self.percent, -self.net, -self.vat)


def vat_rows(items: Sequence[Item], rounding: VatRounding) -> tuple[VatRow, ...]:
    rows = []
    for percent in dict.fromkeys(item.vat_percent for item in items):
        nets = [item.net for item in items if item.vat_percent == percent]
        rows.append(
            VatRow(percent, sum(nets, Decimal()), vat_on(nets, percent=percent or Decimal(), rounding=rounding))
        )
    return tuple(rows)


def summed(rows: Iterable[VatRow]) -> tuple[VatRow, ...]:
    totals: dict[Decimal | None, VatRow] = {}
    for row in rows:
        before = totals.get(row.percent)
        totals[row.percent] = VatRow(row.percent, before.net + row.net, before.vat + row.vat) if before else row
    return tuple(totals.values())


@dataclass(frozen=True)
class Recipient:
    """The unit that takes the gas, where the buyer is its local authority or its VAT group."""

    role: RecipientRole
    name: str
    address: str
    # A NIP, or an internal identifier from KSeF.
    identifier: str


@dataclass(frozen=True)
class Party:
    name: str
    address: str
    nip: str
    recipient: Recipient | None = None


@dataclass(frozen=True)
class Heading:
    """Who writes to whom, and where the money goes."""

    seller: Party
    buyer: Party
    customer_number: int
    account: str
    contact: str = ""
    site_url: str = ""
    analyses_url: str = ""
    activation_code: str = ""
    is_specimen: bool = False


@dataclass(frozen=True)
class Place:
    point: str
    address: str
    gas: str
    capacity: int
    excise: str
    share: Decimal
    seller_groups: tuple[str, ...]
    operator_groups: tuple[str, ...]
    operator: str
    meters: tuple[str, ...]
    # Where only part of the gas bears excise, `excise` is that of the rest.
    excise_share: Decimal | None = None
    # How the gas is priced, if not all by the regulated tariff.
    prices: tuple[Bilingual, ...] = ()


@dataclass(frozen=True)
class Shown:
    day: date
    value: int
    kind: str


@dataclass(frozen=True)
class MeterUse:
    serial: str
    is_converter: bool
    opening: Shown
    closing: Shown
    m3: int
    # Change-day readings that split the period.
    between: tuple[Shown, ...] = ()


@dataclass(frozen=True)
class Quantity:
    m3: int
    kwh: int


@dataclass(frozen=True)
class MonthUse:
    month: date
    kwh: int | None
    kwh_a_year_earlier: int | None
    # The days that both figures are of, where those are not the whole month.
    part: Span | None = None


class Nature(StrEnum):
    ACTUAL = "actual"
    ESTIMATED = "estimated"
    FORECAST = "forecast"
    PREPAID = "prepaid"


@dataclass(frozen=True)
class Usage:
    nature: Nature
    m3: int
    kwh: int
    conversion: Conversion
    meters: tuple[MeterUse, ...] = ()
    a_year_earlier: Quantity | None = None
    months: tuple[MonthUse, ...] = ()
    prepaid_left: Quantity | None = None
    # How a forecast or a top-up was reached.
    reasoning: tuple[Bilingual, ...] = ()
    # On a level forecast, the days whose use it shares evenly.
    levelled_over: Span | None = None


@dataclass(frozen=True)
class PricedWith:
    """The facts of its own day that a correction must price it with again."""

    states: tuple[MeterState, ...]
    contract_end: date | None
    fixed_charged_until: date | None
    # The states leave out gas that it was too late to charge for.
    is_limited: bool = False
    # The line of the reasoning that says so.
    limit_note: Bilingual | None = None
    # The keys of the meter defects that the states allow for.
    defects: tuple[int, ...] = ()


@dataclass(frozen=True)
class CurrentRates:
    on: date
    rates: dict[Component, Decimal]
    # Where gas is in parts, its price in the second and those after it.
    other_parts: tuple[Decimal, ...] = ()


@dataclass(frozen=True)
class Instalment:
    period: Span
    due_on: date
    gross: Decimal


@dataclass(frozen=True)
class Deducted:
    """A forecast that a settlement deducts. On the settlement's cancellation its rows are negative."""

    number: str
    rows: tuple[VatRow, ...]
    # Issued by the system that the contract was taken over from.
    is_former: bool = False

    def negated(self) -> "Deducted":
        return replace(self, rows=tuple(row.negated() for row in self.rows))

    @property
    def gross(self) -> Decimal:
        return sum((row.gross for row in self.rows), Decimal())


@dataclass(frozen=True)
class Corrected:
    """The state that a correction replaces."""

    number: str
    issued_on: date
    reasons: tuple[Bilingual, ...]
    buyer: Party
    vat: tuple[VatRow, ...]
    usage: Usage | None
    is_cancellation: bool = False


@dataclass(frozen=True)
class Lowered:
    """The invoice that a rebate issued by itself corrects."""

    number: str
    issued_on: date


@dataclass(frozen=True)
class PriceRise:
    day: date
    component: Component
    before: Decimal
    after: Decimal


@dataclass(frozen=True)
class YearUse:
    # The year's days that were billed.
    span: Span
    m3: int
    kwh: int


@dataclass(frozen=True)
class Notices:
    """What art. 5(6) and 5(6c)-(6e) of the Energy Law have a seller tell its customers."""

    rises: tuple[PriceRise, ...] = ()
    last_year: YearUse | None = None
    tells_of_rights: bool = False


@dataclass(frozen=True)
class Details:
    heading: Heading
    # By rate. On a correction, as they should be.
    vat: tuple[VatRow, ...]
    vat_rounding: VatRounding
    place: Place | None = None
    usage: Usage | None = None
    priced_with: PricedWith | None = None
    current: CurrentRates | None = None
    deducted: tuple[Deducted, ...] = field(default=())
    corrected: Corrected | None = None
    # The numbers of the cancelled invoices in whose place it is issued.
    replaces: tuple[str, ...] = ()
    # A forecast issued ahead, with a due date of its own.
    in_schedule: bool = False
    # All the instalments that were issued together, with this one among them.
    schedule: tuple[Instalment, ...] = ()
    lowers: Lowered | None = None
    notices: Notices | None = None

    @property
    def is_note(self) -> bool:
        """Whether nothing on it is under VAT, which makes it an accounting note and not an invoice."""
        return all(row.percent is None for row in self.totals)

    @property
    def lowers_vat_base(self) -> bool:
        return sum(row.net for row in self.totals if row.percent is not None) < 0

    @property
    def totals(self) -> tuple[VatRow, ...]:
        """By rate. On a correction, the differences."""
        before = self.corrected.vat if self.corrected else ()
        return summed([*self.vat, *(row.negated() for row in before)])

    @property
    def after_deductions(self) -> tuple[VatRow, ...]:
        return summed([*self.totals, *(row.negated() for each in self.deducted for row in each.rows)])
