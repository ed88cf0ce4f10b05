"""Billed use laid over the calendar, for comparisons with last year."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.invoices.frozen import MonthUse, Quantity
from billing.models import Invoice
from tariffs.rules.periods import Span, add_months
from tariffs.rules.rounding import to_grosz, to_whole


@dataclass(frozen=True, slots=True)
class Billed:
    span: Span
    m3: Decimal
    kwh: Decimal
    gross: Decimal = Decimal()


def billed_periods(invoices: Iterable[Invoice]) -> list[Billed]:
    """Each settled period once, as its corrections left it. `invoices` are in order of issue."""
    periods: dict[int, Billed] = {}
    for invoice in invoices:
        figures = (Decimal(invoice.volume_m3), Decimal(invoice.energy_kwh), invoice.gross)
        if invoice.kind == Invoice.Kind.SETTLEMENT:
            periods[invoice.pk] = Billed(invoice.period, *figures)
        elif invoice.corrects_id and (was := periods.get(invoice.corrects_id)):
            periods[invoice.corrects_id] = Billed(
                was.span, was.m3 + figures[0], was.kwh + figures[1], was.gross + figures[2]
            )
    return list(periods.values())


def within(periods: Sequence[Billed], span: Span) -> Billed | None:
    """The periods' parts that fall on these days, shared by days. Its span tells how many of them were billed."""
    parts = [(each, days) for each in periods if (days := each.span.overlap(span))]
    if not parts:
        return None
    m3, kwh, gross = (
        sum((getattr(each, name) * days.days / each.span.days for each, days in parts), Decimal())
        for name in ("m3", "kwh", "gross")
    )
    covered = Span(min(days.start for _each, days in parts), max(days.end for _each, days in parts))
    return Billed(covered, Decimal(to_whole(m3)), Decimal(to_whole(kwh)), to_grosz(gross))


def a_year_earlier(periods: Sequence[Billed], span: Span) -> Billed | None:
    """None unless all of those days were billed: part of a period would mislead."""
    earlier = span.a_year_earlier()
    found = within(periods, earlier)
    return found if found and found.span == earlier else None


def last_twelve_months(periods: Sequence[Billed], end: date) -> list[tuple[Span, Billed | None, Billed | None]]:
    """Each month up to `end`, beside the same days of the year before."""
    last = Span(end, end).last_day.replace(day=1)
    rows = []
    for month in Span(add_months(last, -11), end).months():
        now = within(periods, month)
        days = now.span if now else Span(month.start, min(month.end, end))
        rows.append((month, now, a_year_earlier(periods, days)))
    return rows


def comparison(periods: Sequence[Billed], period: Span) -> tuple[Quantity | None, tuple[MonthUse, ...]]:
    recent = [
        each for each in periods if each.span.end > add_months(period.start, -24) and each.span.start < period.end
    ]
    earlier = a_year_earlier(recent, period)
    months = tuple(
        MonthUse(month.start, int(now.kwh) if now else None, int(before.kwh) if before else None)
        for month, now, before in last_twelve_months(recent, period.end)
    )
    return (Quantity(int(earlier.m3), int(earlier.kwh)) if earlier else None), months
