"""Everything that billing needs to know of a batch of contracts, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from billing.invoices.past_use import Billed, Issued, billed_periods
from billing.issuers.operations import NoIssuer
from billing.models import Charge, FallbackPermit, Invoice, Issuer
from customers.dossier import Dossier, load_dossiers
from customers.models import Contract
from tariffs.queries import PriceBook, calorific_by_area, price_book
from tariffs.rules.facts import BillFacts, Calorific, VatRounding
from tariffs.rules.periods import Span


@dataclass
class Case:
    """A contract's dossier with what billing adds: its issuer, calorific values, invoices and waiting fees."""

    dossier: Dossier
    known_issuer: Issuer | None
    calorific: Sequence[Calorific]
    # In order of issue.
    invoices: list[Issued]
    open_forecasts: list[Invoice]
    charges: list[Charge]
    fallback_allowed_from: Collection[date]

    def __post_init__(self) -> None:
        self.billed: list[Billed] = billed_periods(self.invoices)
        settlements = self.of_kind(Invoice.Kind.SETTLEMENT)
        self.fixed_charged_until = settlements[-1].fixed_charged_until if settlements else None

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
            fixed_charged_until=self.fixed_charged_until,
        )


def load_cases(
    contract_ids: Collection[int], book: PriceBook, *, lock: bool = False, unbilled_only: bool = False
) -> list[Case]:
    """Loads the cases of a batch of contracts. `lock` and `unbilled_only` are those of `load_sites`."""
    dossiers = load_dossiers(contract_ids, book, lock=lock, unbilled_only=unbilled_only)
    issuers = {issuer.company_id: issuer for issuer in Issuer.objects.select_related("company")}
    calorific = calorific_by_area({dossier.site.point.area_id for dossier in dossiers})
    invoices, forecasts, charges = defaultdict(list), defaultdict(list), defaultdict(list)
    permits = defaultdict(list)
    ours = Invoice.objects.filter(contract__in=contract_ids).order_by("pk")
    for invoice in map(Issued._make, ours.values_list(*Issued._fields)):
        invoices[invoice.contract_id].append(invoice)
    forecast_kind = Invoice.Kind.FORECAST.value
    with_forecasts = [pk for pk, own in invoices.items() if any(each.kind == forecast_kind for each in own)]
    undeducted = Invoice.objects.filter(contract__in=with_forecasts, kind=forecast_kind, deducted_by=None)
    # Only its cancellation lowers a forecast.
    for forecast in undeducted.exclude(corrections__gross__lt=0).order_by("pk"):
        forecasts[forecast.contract_id].append(forecast)
    pending = Charge.objects.pending().filter(contract__in=contract_ids, separately=False)
    for charge in pending.select_for_update() if lock else pending:
        charges[charge.contract_id].append(charge)
    for contract_id, start in FallbackPermit.objects.filter(contract__in=contract_ids).values_list(
        "contract", "period_start"
    ):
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
        )
        for dossier in dossiers
    ]


def load_case(contract_id: int, *, lock: bool = False) -> Case:
    """Loads a batch of one."""
    return load_cases([contract_id], price_book(), lock=lock)[0]
