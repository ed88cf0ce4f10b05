"""Proves that each settled month is charged once: no more, and no less."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cache

from billing.invoices.cases import Case
from billing.models.frozen_invoice import Item
from config.common.refusal import N_, Message
from tariffs.rules.bill import Component
from tariffs.rules.periods import Span, month_of
from tariffs.rules.rounding import rounded
from tariffs.rules.schedule import steady_spans

_FEES = (Component.SUBSCRIPTION, Component.TRADE_FEE)
_WRONG_FEE = N_("Months: point %(point)s is charged the monthly fee of %(month)s %(times)s times.")
_WRONG_FIXED = N_("Months: point %(point)s is charged fixed distribution for %(days)s days of %(month)s, not %(due)s.")


def check_months(case: Case, items: Sequence[Item]) -> Iterator[Message]:
    """Holds the monthly lines of a contract's standing settlements against its settled days."""
    fees, fixed_days = defaultdict[date, Fraction](Fraction), defaultdict[date, int](int)
    for item in items:
        for share in item.details.working.months if item.details.working else ():
            if item.charge in _FEES:
                fees[share.month] += Fraction(share.days, share.of_days)
            else:
                fixed_days[share.month] += -share.days if item.quantity < 0 else share.days
    contract, rates = case.contract, _Rates(case)
    settled = defaultdict(list)
    for each in case.billed:
        for month in each.span.months():
            settled[month.start].append(each.span)
    for first in sorted(settled.keys() | fees.keys() | fixed_days.keys()):
        month = month_of(first)
        days = month.overlap(contract.span)
        # The system that a contract was taken over from charged the month that it began.
        if days and days.start < contract.opened_on:
            continue
        # A month that a cancelled settlement began is charged by its replacement.
        if month.end > contract.billed_until and any(each.span.start > contract.billed_until for each in case.billed):
            return
        words = {"point": contract.point, "month": first.isoformat()[:7]}
        parts = [part for span in settled[first] if (part := span.overlap(month))]
        owes_fee = any(rates.days_with(part, *_FEES) for part in parts)
        if fees[first] > 1 or (owes_fee and not fees[first]) or (fees[first] and not parts):
            yield Message(_WRONG_FEE, times=rounded(fees[first], 2), **words)
        due = sum(rates.days_with(part, Component.FIXED) for part in parts)
        # The rest of a month is charged in advance, and returned only by the final bill.
        open_days = days if days and contract.billed_until == contract.end else month
        if not due <= fixed_days[first] <= due + open_days.days - sum(part.days for part in parts):
            yield Message(_WRONG_FIXED, days=fixed_days[first], due=due, **words)


class _Rates:
    """Which components have a rate on a contract's settled days. Each steady span is looked up once."""

    def __init__(self, case: Case) -> None:
        spans = [each.span for each in case.billed]
        settled = [Span(min(each.start for each in spans), max(each.end for each in spans))] if spans else []
        self.starts = [piece.start for span in settled for piece in steady_spans(case.dossier.supply, span)]
        self.stretch_on = cache(case.dossier.stretch_on)
        self.changes = [each.valid_from for each in case.contract.all_terms]

    def days_with(self, span: Span, *components: Component) -> int:
        days = 0
        for piece in span.cut_at(self.changes):
            stretch = self.stretch_on(self.starts[bisect_right(self.starts, piece.start) - 1])
            if stretch and any(each in stretch.rates for each in components):
                days += piece.days
        return days
