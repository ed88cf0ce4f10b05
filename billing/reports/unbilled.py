"""Gas that had been delivered by the end of a day and was on no settlement by then, priced as a bill would be."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import Q

from billing.invoices.cases import Case, load_cases
from billing.models import Invoice, Issuer
from billing.models.base import ZERO
from config.common.batches import batches
from config.common.refusal import N_, Refusal
from config.common.spreadsheets import Column, Table
from config.common.words import say
from customers.dossier import Dossier
from customers.models import Contract
from customers.models.contract import WHOLE
from tariffs.queries import price_book
from tariffs.rules.bill import Bill, Component
from tariffs.rules.errors import MissingCalorific
from tariffs.rules.facts import MeterState
from tariffs.rules.periods import DAY, Span
from tariffs.rules.pricing import price_bill
from tariffs.rules.rounding import to_whole

_NETS = {
    "Paliwo gazowe netto": (Component.GAS,),
    "Abonament netto": (Component.SUBSCRIPTION, Component.TRADE_FEE),
    "Dystrybucja netto": (Component.VARIABLE, Component.FIXED, Component.CAPACITY),
}
_COLUMNS = [
    Column("Numer klienta", 10),
    Column("Klient", 34),
    Column("Punkt poboru", 25),
    Column("Od"),
    Column("Do"),
    Column("Podstawa", 20),
    *(Column(title, 16, is_summed=True) for title in ("m³", "kWh", *_NETS, "Netto razem")),
    Column("Uwagi", 50),
]


def unbilled_on(issuer: Issuer, day: date) -> Table:
    return Table("Gaz niezafakturowany", _COLUMNS, _rows(issuer, day + DAY), total_label="Razem")


def _rows(issuer: Issuer, end: date) -> Iterator[list[Any]]:
    ours = Q(seller=issuer.company) | Q(seller=None, operator=issuer.company)
    contracts = Contract.objects.filter(ours, opened_on__lt=end).order_by("customer__number", "pk")
    book = price_book()
    for batch in batches(list(contracts.values_list("pk", flat=True)), 200):
        billed, cases = _billed_before(batch, end), {case.contract.pk: case for case in load_cases(batch, book)}
        for pk in batch:
            yield from (_row(cases[pk], span) for span in _unbilled(cases[pk].dossier, billed[pk], end))


def _billed_before(contract_ids: Sequence[int], end: date) -> dict[int, list[Span]]:
    settlements = Invoice.objects.filter(contract__in=contract_ids, kind=Invoice.Kind.SETTLEMENT, issued_on__lt=end)
    billed = defaultdict(list)
    standing = settlements.exclude(cancellation__correction__issued_on__lt=end)
    for contract, *days in standing.values_list("contract", "period_start", "period_end"):
        billed[contract].append(Span(*days))
    return billed


def _unbilled(dossier: Dossier, billed: Sequence[Span], end: date) -> Iterator[Span]:
    """Prepaid gas was invoiced when it was bought. Above 110 kWh/h each month is priced by itself."""
    delivered = Span(dossier.metered.start, min(dossier.metered.end, end))
    edges = {day for span in billed for day in (span.start, span.end)}
    for span in delivered.cut_at(edges | dossier.contract.turning_days):
        if not (dossier.terms_on(span.start).prepaid or any(span.start in each for each in billed)):
            yield from span.cut_at(month.start for month in span.months() if dossier.is_large_on(month.last_day))


def _row(case: Case, span: Span) -> list[Any]:
    contract = case.contract
    m3, basis = _use(case.dossier, span)
    place = [contract.customer.number, contract.customer.name, contract.point.number, span.start, span.last_day]
    try:
        bill = _priced(case, span, m3)
    except Refusal as cause:
        return [*place, basis, m3, 0, *[ZERO] * len(_NETS), ZERO, f"Bez wyceny: {say(cause)}"]
    nets = [sum((line.net for line in bill.lines if line.charge in own), ZERO) for own in _NETS.values()]
    return [
        *place,
        basis,
        m3,
        bill.energy_kwh,
        *nets,
        bill.net,
        " ".join(map(say, [*bill.unconfirmed, *bill.unknown_prices])),
    ]


def _use(dossier: Dossier, span: Span) -> tuple[int, str]:
    """Days that readings enclose share those readings' gas by season. Later ones are estimated, unless suspended."""
    history = dossier.history()
    last_read = history.states[-1].day if history.states else span.start
    m3 = Fraction()
    idle = [each.span for each in dossier.contract.all_suspensions]
    for part in span.cut_at([last_read, *(day for each in idle for day in (each.start, each.end))]):
        if part.end <= last_read:
            m3 += history.used(part) or 0
        elif not any(part.start in each for each in idle):
            m3 += dossier.expected_m3(part)
    share: Decimal = dossier.terms_on(span.start).share / WHOLE
    is_read = any(state.day == span.end for state in history.states)
    basis = "odczyt" if is_read else "między odczytami" if span.end < last_read else "szacunek"
    return to_whole(m3 * Fraction(share)), basis


def _priced(case: Case, span: Span, m3: int) -> Bill:
    """At the newest calorific value of a month up to the span's last."""
    newest = max((each for each in case.calorific if each.month < span.end), key=lambda each: each.month, default=None)
    if newest is None:
        raise MissingCalorific(N_("No calorific value was published before %(day)s."), day=span.end)
    facts = replace(
        case.facts(span, issued=span.end),
        states=[MeterState(span.start, 0), MeterState(span.end, m3)],
        conversion_factor=newest.kwh_per_m3,
        fixed_charged_until=None,
        is_forecast=True,
    )
    return price_bill(facts)
