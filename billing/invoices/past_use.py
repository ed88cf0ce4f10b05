"""Billed use laid over the calendar, for comparisons with last year."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from billing.models import Invoice
from billing.models.frozen_invoice import MonthUse, Quantity
from tariffs.rules.periods import Span, add_months
from tariffs.rules.rounding import divided, to_grosz

_SETTLEMENT = Invoice.Kind.SETTLEMENT.value


class Issued(NamedTuple):
    """What billing needs of an earlier invoice. The names are the model's."""

    pk: int
    contract_id: int
    kind: str
    corrects_id: int | None
    issued_on: date
    period_start: date
    period_end: date
    volume_m3: int
    energy_kwh: int
    gross: Decimal
    fixed_charged_until: date | None
    cancellation: int | None = None


class Billed(NamedTuple):
    span: Span
    m3: int
    kwh: int
    gross: Decimal = Decimal()


def billed_periods(invoices: Iterable[Issued]) -> list[Billed]:
    """Each settled period once, in order of day, as its corrections left it. `invoices` are in order of issue."""
    periods: dict[int, Billed] = {}
    for each in invoices:
        if each.kind == _SETTLEMENT:
            span = Span(each.period_start, each.period_end)
            periods[each.pk] = Billed(span, each.volume_m3, each.energy_kwh, each.gross)
        elif each.corrects_id and (was := periods.get(each.corrects_id)):
            periods[each.corrects_id] = Billed(
                was.span, was.m3 + each.volume_m3, was.kwh + each.energy_kwh, was.gross + each.gross
            )
    return sorted(periods.values())


def within(periods: Sequence[Billed], span: Span) -> Billed | None:
    """The periods' parts that fall on these days, shared by days. Its span tells how many of them were billed."""
    parts = [(each, days) for each in periods if (days := each.span.overlap(span))]
    if not parts:
        return None
    m3 = kwh = 0
    gross, divisor = Decimal(), 1
    # Over a common denominator, so that each sum is exact until it is rounded.
    for each, days in parts:
        weight, length = days.days * divisor, each.span.days
        m3, kwh = m3 * length + each.m3 * weight, kwh * length + each.kwh * weight
        gross += each.gross * days.days / length
        divisor *= length
    covered = Span(min(days.start for _each, days in parts), max(days.end for _each, days in parts))
    return Billed(covered, divided(m3, divisor), divided(kwh, divisor), to_grosz(gross))


def a_year_earlier(periods: Sequence[Billed], span: Span) -> Billed | None:
    """None unless all of those days were billed: part of a period would mislead."""
    earlier = span.a_year_earlier()
    found = within(periods, earlier)
    return found if found and found.span == earlier else None


def last_twelve_months(periods: Sequence[Billed], end: date) -> list[tuple[Span, Billed | None, Billed | None]]:
    """Each month up to `end`, beside the same days of the year before."""
    rows = []
    for month in _twelve_months(end):
        now = within(periods, month)
        days = now.span if now else Span(month.start, min(month.end, end))
        rows.append((month, now, a_year_earlier(periods, days)))
    return rows


def comparison(periods: Sequence[Billed], period: Span) -> tuple[Quantity | None, tuple[MonthUse, ...]]:
    """The energy of `last_twelve_months`. Every settlement needs it, so it works on plain day numbers."""
    since = add_months(period.start, -24)
    recent = [each for each in periods if each.span.end > since and each.span.start < period.end]
    uses = [(each.span.start.toordinal(), each.span.end.toordinal(), each.kwh) for each in recent]
    months = []
    for month in _twelve_months(period.end):
        start, end = month.start.toordinal(), min(month.end, period.end).toordinal()
        kwh, start, end = _energy(uses, start, end)
        days = _a_year_before(start), _a_year_before(end)
        before, *covered = _energy(uses, *days)
        is_part = kwh is not None and end - start < month.days
        part = Span(date.fromordinal(start), date.fromordinal(end)) if is_part else None
        months.append(MonthUse(month.start, kwh, before if tuple(covered) == days else None, part))
    earlier = a_year_earlier(recent, period)
    return (Quantity(earlier.m3, earlier.kwh) if earlier else None), tuple(months)


def _energy(uses: Sequence[tuple[int, int, int]], start: int, end: int) -> tuple[int | None, int, int]:
    """The kilowatt-hours of these days, and the first and the end of those that were billed."""
    kwh, divisor, first, last = 0, 1, end, start
    for begins, ends, used in uses:
        if begins < end and start < ends:
            low, high = begins if begins > start else start, ends if ends < end else end
            kwh = kwh * (ends - begins) + used * (high - low) * divisor
            divisor *= ends - begins
            first, last = low if low < first else first, high if high > last else last
    return (divided(kwh, divisor), first, last) if first < last else (None, start, end)


@lru_cache(maxsize=4096)
def _a_year_before(day: int) -> int:
    return add_months(date.fromordinal(day), -12).toordinal()


@lru_cache(maxsize=1024)
def _twelve_months(end: date) -> tuple[Span, ...]:
    return tuple(Span(add_months(Span(end, end).last_day.replace(day=1), -11), end).months())
