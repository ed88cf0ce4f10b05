"""Proves that each settled month is charged once: no more, and no less."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from billing.invoices.cases import Case
from billing.models.frozen_invoice import Item
from config.common.refusal import N_, Message
from tariffs.rules.bill import Component
from tariffs.rules.periods import Span, month_of
from tariffs.rules.rounding import rounded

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
    contract = case.contract
    settled = {month.start for each in case.billed for month in each.span.months()}
    for first in sorted(settled | fees.keys() | fixed_days.keys()):
        month = month_of(first)
        days = month.overlap(contract.span)
        # The system that a contract was taken over from charged the month that it began.
        if days and days.start < contract.opened_on:
            continue
        # A month that a cancelled settlement began is charged by its replacement.
        if month.end > contract.billed_until and any(each.span.start > contract.billed_until for each in case.billed):
            return
        words = {"point": contract.point, "month": f"{first:%Y-%m}"}
        parts = [part for each in case.billed if (part := each.span.overlap(month))]
        owes_fee = any(_days_with_a_rate(case, part, *_FEES) for part in parts)
        if fees[first] > 1 or (owes_fee and not fees[first]) or (fees[first] and not parts):
            yield Message(_WRONG_FEE, times=rounded(fees[first], 2), **words)
        due = sum(_days_with_a_rate(case, part, Component.FIXED) for part in parts)
        # The rest of a month is charged in advance, and returned only by the final bill.
        open_days = days if days and contract.billed_until == contract.end else month
        if not due <= fixed_days[first] <= due + open_days.days - sum(part.days for part in parts):
            yield Message(_WRONG_FIXED, days=fixed_days[first], due=due, **words)


def _days_with_a_rate(case: Case, span: Span, *components: Component) -> int:
    pieces = span.cut_at(each.valid_from for each in case.contract.all_terms)
    stretches = ((piece, case.dossier.stretch_on(piece.start)) for piece in pieces)
    return sum(
        piece.days for piece, stretch in stretches if stretch and any(each in stretch.rates for each in components)
    )
