"""What the Energy Law has a seller tell its customers. Each settlement and top-up carries it."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from billing.invoices.cases import Case
from billing.invoices.past_use import Billed, within
from billing.models import Invoice
from billing.models.frozen_invoice import Notices, PriceRise, YearUse
from config.common.refusal import Refusal
from customers.dossier import Dossier
from tariffs.rules.bill import Component
from tariffs.rules.periods import DAY, Span, single_day
from tariffs.rules.schedule import Stretch, build_schedule


def for_settlement(case: Case, period: Span, billed: Sequence[Billed], *, today: date) -> Notices:
    """Tells of each rise from the period's first day up to today, so that none waits longer than one period."""
    return _notices(case, _rises(case.dossier, period.start - DAY, period, today), billed, today)


def for_top_up(case: Case, *, today: date) -> Notices:
    """Tells of each rise since the last top-up."""
    top_ups = {each.pk: each for each in case.of_kind(Invoice.Kind.TOP_UP)}
    bought = [
        Billed(single_day(each.period_start), each.volume_m3, each.energy_kwh)
        for each in case.invoices
        if each.pk in top_ups or each.corrects_id in top_ups
    ]
    since = max((each.period_start for each in top_ups.values()), default=today)
    return _notices(case, _rises(case.dossier, min(since, today), single_day(today), today), bought, today)


def _notices(case: Case, rises: Iterator[PriceRise], billed: Sequence[Billed], today: date) -> Notices:
    used = within(billed, Span(date(today.year - 1, 1, 1), date(today.year, 1, 1)))
    return Notices(
        rises=tuple(rises),
        last_year=YearUse(used.span, used.m3, used.kwh) if used else None,
        tells_of_rights=not case.contract.customer.is_business,
    )


def _rises(dossier: Dossier, since: date, period: Span, today: date) -> Iterator[PriceRise]:
    """Art. 5(6). Days outside the contract, or that no tariff covers, are left out."""
    contract = dossier.contract.span
    since, until = max(since, contract.start), min(today, contract.last_day)
    first, last = dossier.stretch_on(since), dossier.stretch_on(until)
    if first and last and all(first.value(each) == last.value(each) for each in Component):
        return
    try:
        days = Span(since if first else period.start, until + DAY if last else period.end)
        stretches = build_schedule(dossier.supply, days).stretches
    except Refusal:
        stretches = build_schedule(dossier.supply, period).stretches
    for before, after in pairwise(stretches):
        yield from _risen(before, after)


def _risen(before: Stretch, after: Stretch) -> Iterator[PriceRise]:
    for component in Component:
        old, new = before.rate(component), after.rate(component)
        if not (old and new) or old.missing or new.missing or new.unconfirmed or new.value <= old.value:
            continue
        # The same tariff's rate for another group or excise use is no rise.
        if before.terms == after.terms or old.source.tariff_id != new.source.tariff_id:
            yield PriceRise(after.span.start, component, old.value, new.value)
