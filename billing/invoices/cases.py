"""Everything that billing needs to know of a batch of contracts, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from billing.invoices.past_use import Billed, Issued, billed_periods
from billing.issuers.operations import NoIssuer
from billing.issuers.queries import all_issuers
from billing.models import Charge, FallbackPermit, FormerForecast, Invoice, Issuer
from billing.models.frozen_invoice import Details
from config.common.prepared import KEYS, Prepared
from customers.dossier import Dossier, load_dossiers
from customers.models import Contract
from tariffs.queries import PriceBook, calorific_by_area, price_book
from tariffs.rules.facts import BillFacts, Calorific, VatRounding
from tariffs.rules.periods import Span

_SETTLEMENT, _FORECAST = Invoice.Kind.SETTLEMENT.value, Invoice.Kind.FORECAST.value
_ISSUED = Prepared(Invoice.objects.filter(contract__in=KEYS).order_by("pk").values_list(*Issued._fields))
_OPEN_FORECASTS = Prepared(Invoice.objects.open_forecasts().filter(contract__in=KEYS).order_by("pk"))
_FORMER_FORECASTS = Prepared(FormerForecast.objects.filter(contract__in=KEYS))
_FEES = Charge.objects.pending().filter(contract__in=KEYS, separately=False)
_WAITING_FEES, _LOCKED_FEES = Prepared(_FEES), Prepared(_FEES.select_for_update(no_key=True))
_PERMITS = Prepared(FallbackPermit.objects.filter(contract__in=KEYS).values_list("contract", "period_start"))


class Cancelled(NamedTuple):
    """A cancelled invoice, with what it said just before."""

    invoice: Invoice
    details: Details


@dataclass
class Case:
    """A contract's dossier with what billing adds: its issuer, calorific values, invoices and waiting fees."""

    dossier: Dossier
    known_issuer: Issuer | None
    calorific: Sequence[Calorific]
    # Those that stand and their corrections, in order of issue.
    invoices: list[Issued]
    open_forecasts: list[Invoice]
    charges: list[Charge]
    fallback_allowed_from: Collection[date]
    # Settlements and forecasts that reach past `billed_until`, in order of issue.
    cancelled: Sequence[Cancelled] = ()
    former_forecasts: list[FormerForecast] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.billed: list[Billed] = billed_periods(self.invoices)
        # By the end of each settled period, the day up to which it left fixed distribution charged.
        self.fixed_charged = {each.period_end: each.fixed_charged_until for each in self.of_kind(_SETTLEMENT)}

    @property
    def fixed_charged_until(self) -> date | None:
        return self.fixed_charged_before(date.max)

    @property
    def contract(self) -> Contract:
        return self.dossier.contract

    @property
    def issuer(self) -> Issuer:
        if self.known_issuer is None:
            raise NoIssuer(self.contract.issuer_company)
        return self.known_issuer

    def of_kind(self, kind: str) -> list[Issued]:
        return [invoice for invoice in self.invoices if invoice.kind == kind]

    def fixed_charged_before(self, day: date) -> date | None:
        """Up to when the last settlement before this day left fixed distribution charged."""
        ends = [end for end in self.fixed_charged if end <= day]
        return self.fixed_charged[max(ends)] if ends else None

    def settled_until(self) -> date:
        """Where the unbroken run of settlements ends. Prepaid days do not break it, but a cancelled settlement does."""
        reached = self.contract.opened_on
        for span in (each.span for each in self.billed):
            spell = self.dossier.prepaid_spell(reached) if span.start > reached else None
            if span.start > (spell.end if spell else reached):
                break
            reached = span.end
        return reached

    def is_settled(self, span: Span) -> bool:
        """Whether a standing settlement has any of these days."""
        return any(each.span.overlap(span) for each in self.billed)

    def cancelled_on(self, span: Span, kind: str) -> list[Cancelled]:
        """For each of these days, the invoice of that kind that billed it last and was cancelled."""
        candidates = [each for each in self.cancelled if each.invoice.kind == kind]
        if not candidates:
            return []
        edges = (day for each in candidates for day in (each.invoice.period_start, each.invoice.period_end))
        newest = (
            next((each for each in reversed(candidates) if piece.start in each.invoice.period), None)
            for piece in span.cut_at(edges)
        )
        return list({each.invoice.pk: each for each in newest if each}.values())

    def facts(self, period: Span, *, issued: date) -> BillFacts:
        """Gathers what pricing needs to know of one period."""
        dossier = self.dossier
        return BillFacts(
            period=period,
            issued=issued,
            supply=dossier.supply,
            states=dossier.states(period),
            vat_rates=dossier.book.vat_rates,
            calorific=self.calorific,
            calorimeter=dossier.site.calorimeter(period),
            vat_rounding=VatRounding(self.known_issuer.vat_rounding) if self.known_issuer else VatRounding.TOTAL,
            fixed_charged_until=self.fixed_charged_before(period.start),
        )


def load_cases(
    contract_ids: Collection[int], book: PriceBook, *, lock: bool = False, unbilled_only: bool = False
) -> list[Case]:
    """Loads the cases of a batch of contracts. `lock` and `unbilled_only` are those of `load_sites`."""
    dossiers = load_dossiers(contract_ids, book, lock=lock, unbilled_only=unbilled_only)
    return cases_of(dossiers, lock=lock, unbilled_only=unbilled_only)


def cases_of(dossiers: Sequence[Dossier], *, lock: bool = False, unbilled_only: bool = False) -> list[Case]:
    """Adds billing's part to dossiers, which were loaded with the same `lock` and `unbilled_only`."""
    contract_ids = [dossier.contract.pk for dossier in dossiers]
    issuers = {issuer.company_id: issuer for issuer in all_issuers().values()}
    calorific = calorific_by_area({dossier.site.point.area_id for dossier in dossiers})
    invoices, cancelled = _earlier_invoices(dossiers)
    if unbilled_only and cancelled:
        # The limit on undercharging looks further back than the unbilled readings.
        whole = {each.contract.pk: each for each in load_dossiers(cancelled.keys(), dossiers[0].book)}
        dossiers = [whole.get(each.contract.pk, each) for each in dossiers]
    forecasts, former, charges, permits = defaultdict(list), defaultdict(list), defaultdict(list), defaultdict(list)
    with_forecasts = [pk for pk, own in invoices.items() if any(each.kind == _FORECAST for each in own)]
    for forecast in _OPEN_FORECASTS.load(with_forecasts):
        forecasts[forecast.contract_id].append(forecast)
    for taken_over in _FORMER_FORECASTS.load(contract_ids):
        former[taken_over.contract_id].append(taken_over)
    for charge in (_LOCKED_FEES if lock else _WAITING_FEES).load(contract_ids):
        charges[charge.contract_id].append(charge)
    for contract_id, start in _PERMITS.values(contract_ids):
        permits[contract_id].append(start)
    return [
        Case(
            dossier,
            issuers.get(dossier.contract.issuer_company.pk),
            calorific[dossier.site.point.area_id],
            invoices[dossier.contract.pk],
            forecasts[dossier.contract.pk],
            charges[dossier.contract.pk],
            permits[dossier.contract.pk],
            cancelled.get(dossier.contract.pk, ()),
            former[dossier.contract.pk],
        )
        for dossier in dossiers
    ]


def _earlier_invoices(dossiers: Sequence[Dossier]) -> tuple[dict[int, list[Issued]], dict[int, list[Cancelled]]]:
    """By contract: the standing invoices with their corrections, and the cancelled ones whose days are unbilled."""
    billed_until = {each.contract.pk: each.contract.billed_until for each in dossiers}
    standing, gone, unbilled = defaultdict(list), set(), []
    for each in map(Issued._make, _ISSUED.values(billed_until)):
        if each.cancellation:
            gone.add(each.pk)
            if each.kind in (_SETTLEMENT, _FORECAST) and each.period_end > billed_until[each.contract_id]:
                unbilled.append(each.pk)
        elif each.corrects_id not in gone:
            standing[each.contract_id].append(each)
    if not unbilled:
        return standing, {}
    states = list(Invoice.objects.filter(Q(pk__in=unbilled) | Q(corrects__in=unbilled), cancels=None).order_by("pk"))
    last_states = {each.corrects_id or each.pk: each for each in states}
    cancelled = defaultdict(list)
    for original in (each for each in states if each.corrects_id is None):
        cancelled[original.billed_contract_id].append(Cancelled(original, last_states[original.pk].details))
    return standing, dict(cancelled)


def load_case(contract_id: int, *, lock: bool = False) -> Case:
    """Loads a batch of one."""
    return load_cases([contract_id], price_book(), lock=lock)[0]
