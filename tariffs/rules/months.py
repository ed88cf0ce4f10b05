"""Which months a bill charges. Each is charged once, in advance, on the bill that holds its first contract day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from tariffs.rules.bill import MonthShare
from tariffs.rules.periods import Span, month_of


@dataclass(frozen=True)
class MonthsCharged:
    # The contract days of each month that begins in the period. Their number is the tariffs' k.
    months: Sequence[Span]
    # The days for which fixed distribution is charged, and those for which it is returned.
    fixed: Span | None
    refund: Span | None
    fixed_charged_until: date

    @property
    def subscription(self) -> Span | None:
        return Span(self.months[0].start, self.months[-1].end) if self.months else None

    @property
    def until(self) -> date:
        """The end of the days that need a rate."""
        return self.refund.end if self.refund else self.fixed_charged_until


def months_charged(
    period: Span, *, contract: Span, fixed_charged_until: date | None, follows_prepaid: bool = False
) -> MonthsCharged:
    """Finds the months that a period's bill charges, and the days that it returns.

    With `follows_prepaid`, the month's earlier days were all prepaid, so no other bill has charged it.
    """
    chargeable = Span(period.start, contract.end) if follows_prepaid else contract
    contract_days = (month.overlap(chargeable) for month in period.months())
    months = [days for days in contract_days if days and days.start in period]
    if fixed_charged_until is None:
        opens_a_month = bool(months) and months[0].start == period.start
        fixed_charged_until = period.start if opens_a_month else month_of(period.start).end
    due_until = min(month_of(period.last_day).end, contract.end)
    if due_until > fixed_charged_until:
        return MonthsCharged(months, Span(fixed_charged_until, due_until), None, due_until)
    if period.end == contract.end < fixed_charged_until:
        return MonthsCharged(months, None, Span(contract.end, fixed_charged_until), contract.end)
    return MonthsCharged(months, None, None, fixed_charged_until)


def shares(span: Span, *, among: Span | None = None) -> tuple[MonthShare, ...]:
    """The span's part of each month that it touches: of all the month's days, or of those `among` a contract's."""
    found = []
    for month in span.months():
        whole = month.overlap(among) if among else month
        if whole and (days := whole.overlap(span)):
            found.append(MonthShare(month.start, days.days, whole.days))
    return tuple(found)
