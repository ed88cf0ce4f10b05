"""Why one bill is higher or lower than another: the difference by cause, adding up to the grosz. It reads no database."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from billing.models.frozen_invoice import Item
from tariffs.rules.bill import Component
from tariffs.rules.periods import Span
from tariffs.rules.rounding import rounded, to_grosz

_BY_ENERGY = (Component.GAS, Component.VARIABLE)


class Cause(StrEnum):
    DAYS = "days"
    USE = "use"
    FACTOR = "factor"
    # With VAT and the contracted capacity.
    PRICES = "prices"
    ONE_OFFS = "one_offs"


@dataclass(frozen=True)
class Figures:
    """What a settlement charged, before it deducted any forecast."""

    period: Span
    m3: int
    factor: Decimal
    items: Sequence[Item]
    gross: Decimal

    @property
    def m3_a_day(self) -> Decimal:
        return rounded(Fraction(self.m3, self.period.days), 2)

    @property
    def price(self) -> Fraction | None:
        """A kWh's mean gross price in złoty, with its distribution. None where no gas was used."""
        lines = [self.lines_of(component) for component in _BY_ENERGY]
        kwh = max(map(_quantity, lines))
        return sum((_unrounded(each) for each in lines), Fraction()) / kwh if kwh else None

    @property
    def gr_per_kwh(self) -> Decimal | None:
        return None if self.price is None else rounded(self.price * 100, 3)

    @property
    def one_offs(self) -> Fraction:
        return sum((Fraction(item.net) * _with_vat(item) for item in self.items if item.is_one_off), Fraction())

    def lines_of(self, component: Component) -> list[Item]:
        return [item for item in self.items if item.charge == component]


def split_difference(before: Figures, now: Figures) -> dict[Cause, Decimal]:
    """Turns the earlier bill into the later, one cause after another, and gives what each step adds, with VAT.

    What the invoices' own roundings leave over goes to the largest step, so a cause that did not change is zero.
    """
    longer = Fraction(now.period.days, before.period.days)
    old_price, old_factor = (now.price if before.price is None else before.price) or Fraction(), Fraction(before.factor)
    new_price, new_factor = old_price if now.price is None else now.price, Fraction(now.factor)
    exact = {
        Cause.DAYS: (longer - 1) * before.m3 * old_factor * old_price,
        Cause.USE: (now.m3 - longer * before.m3) * old_factor * old_price,
        Cause.FACTOR: now.m3 * (new_factor - old_factor) * old_price,
        Cause.PRICES: now.m3 * new_factor * (new_price - old_price),
        Cause.ONE_OFFS: now.one_offs - before.one_offs,
    }
    for component in (each for each in Component if each not in _BY_ENERGY):
        old, new = _unrounded(before.lines_of(component)), _unrounded(now.lines_of(component))
        for_time = _for_time(component, before, now)
        exact[Cause.DAYS] += for_time
        exact[Cause.PRICES] += new - old - for_time
    steps = {cause: to_grosz(amount) for cause, amount in exact.items()}
    largest = max(steps, key=lambda cause: (abs(steps[cause]), cause == Cause.PRICES))
    steps[largest] += now.gross - before.gross - sum(steps.values())
    return steps


def _for_time(component: Component, before: Figures, now: Figures) -> Fraction:
    """What more months or hours of a standing charge add. A kind of charge that came or went is a change of price."""
    old, new = before.lines_of(component), now.lines_of(component)
    if component == Component.CAPACITY:
        return (Fraction(now.period.hours, before.period.hours) - 1) * _unrounded(old) if new else Fraction()
    if not all(any(item.is_monthly for item in bill.items) for bill in (before, now)):
        # One of the two began no month.
        return _unrounded(new) - _unrounded(old)
    return (_quantity(new) / _quantity(old) - 1) * _unrounded(old) if new and _quantity(old) else Fraction()


def _quantity(items: Sequence[Item]) -> Fraction:
    return Fraction(sum(item.quantity for item in items))


def _unrounded(items: Sequence[Item]) -> Fraction:
    """The lines' gross amount in złoty."""
    nets = ((Fraction(item.quantity * item.rate) / (1 if item.is_monthly else 100), item) for item in items)
    return sum((net * _with_vat(item) for net, item in nets), Fraction())


def _with_vat(item: Item) -> Fraction:
    return 1 + Fraction(item.vat_percent or 0) / 100
