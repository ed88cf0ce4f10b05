"""Proves that each settled month is charged once: no more, and no less."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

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
    fees, fixed_days = defaultdict[date, int | Fraction](int), defaultdict[date, int](int)
    for item in items:
        for share in item.details.working.months if item.details.working else ():
            if item.charge in _FEES:
                # Nearly all are whole, and fractions are slow.
                fees[share.month] += 1 if share.days == share.of_days else Fraction(share.days, share.of_days)
            else:
                fixed_days[share.month] += -share.days if item.quantity < 0 else share.days
    contract, settled = case.contract, _settled_months(case)
    in_force, opened_on, billed_until = contract.span, contract.opened_on, contract.billed_until
    has_a_hole = any(each.span.start > billed_until for each in case.billed)
    for first in sorted(settled.keys() | fees.keys() | fixed_days.keys()):
        month = month_of(first)
        days = month.overlap(in_force)
        # The system that a contract was taken over from charged the month that it began.
        if days and days.start < opened_on:
            continue
        # A month that a cancelled settlement began is charged by its replacement.
        if has_a_hole and month.end > billed_until:
            return
        own, fee, fixed = settled[first], fees[first], fixed_days[first]
        if fee > 1 or (own.owes_fee and not fee) or (fee and not own.days):
            yield Message(_WRONG_FEE, times=rounded(fee, 2), point=contract.point, month=first.isoformat()[:7])
        # The rest of a month is charged in advance, and returned only by the final bill.
        open_days = days if days and billed_until == contract.end else month
        if not own.fixed_days <= fixed <= own.fixed_days + open_days.days - own.days:
            yield Message(
                _WRONG_FIXED, days=fixed, due=own.fixed_days, point=contract.point, month=first.isoformat()[:7]
            )


@dataclass(slots=True)
class _Settled:
    """A month's settled days, and what the tariff charges for them."""

    days: int = 0
    fixed_days: int = 0
    owes_fee: bool = False


def _settled_months(case: Case) -> dict[date, _Settled]:
    months, spans = defaultdict[date, _Settled](_Settled), [each.span for each in case.billed]
    if not spans:
        return months
    whole = Span(min(each.start for each in spans), max(each.end for each in spans))
    for steady in steady_spans(case.dossier.supply, whole):
        stretch = case.dossier.stretch_on(steady.start)
        rates = stretch.rates if stretch else {}
        has_fee, has_fixed = any(each in rates for each in _FEES), Component.FIXED in rates
        for piece in filter(None, map(steady.overlap, spans)):
            for month in piece.months():
                own, days = months[month.start], (min(month.end, piece.end) - max(month.start, piece.start)).days
                own.days += days
                own.fixed_days += days if has_fixed else 0
                own.owes_fee |= has_fee
    return months
