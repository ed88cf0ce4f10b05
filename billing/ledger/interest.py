"""Simple late interest by dated rates: days over 365."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

from billing.models.frozen_letter import Accrual
from config.common.refusal import N_, Refusal
from tariffs.rules.periods import DAY, Span, in_force


@dataclass(frozen=True)
class Rate:
    valid_from: date
    percent: Decimal
    confirmed: bool = True
    valid_until: date = date.max


@cache
def working_day_from(day: date) -> date:
    """A due date on a Saturday, a Sunday or a holiday moves to the next working day (Civil Code, art. 115)."""
    # It is slow to import, and every process loads this module.
    import holidays

    calendar = holidays.country_holidays("PL")
    while not calendar.is_working_day(day):
        day += DAY
    return day


def accruals(
    amount: Decimal,
    *,
    due_on: date,
    payments: Sequence[tuple[date, Decimal]],
    until: date,
    rates: Sequence[Rate],
    spared: Sequence[tuple[Span, Decimal]] = (),
) -> list[Accrual]:
    """From the day after the due date up to and including each payment's day, or `until`.

    `spared` are amounts that bear no interest on their days.
    """
    if until <= due_on:
        return []
    found = []
    late = Span(due_on + DAY, until + DAY)
    edges = [*(day + DAY for day, _paid in payments), *(rate.valid_from for rate in rates)]
    edges += [rate.valid_until for rate in rates]
    edges += [day for days, _part in spared for day in (days.start, days.end)]
    for span in late.cut_at(edges):
        principal = amount - sum(paid for day, paid in payments if day < span.start)
        principal -= sum(part for days, part in spared if span.start in days)
        if principal <= 0:
            continue
        rate = in_force(rates, span.start)
        if rate is None or span.start >= rate.valid_until:
            raise Refusal(N_("No interest rate for this kind of debt covers %(day)s."), day=span.start)
        if not rate.confirmed:
            raise Refusal(N_("The interest rate from %(day)s is unconfirmed."), day=rate.valid_from)
        found.append(Accrual(span, principal, rate.percent))
    return found
