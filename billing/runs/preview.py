"""What a run would issue, without issuing it."""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.db.models import F, QuerySet

from billing.charges.operations import invoice_due_charges
from billing.corrections.operations import contracts_to_recheck, recheck_contracts
from billing.invoices.cases import load_cases
from billing.invoices.issuing import unissued
from billing.invoices.settling import Outcome, draft_periods
from billing.invoices.unusual import surprise_in
from billing.models import Hold, Invoice, PreviewedBill, Run
from config.common.rehearsal import rehearsal
from customers.models import Contract
from customers.rounds import Step, round_of
from tariffs.queries import price_book

Origin = PreviewedBill.Origin


def preview_contracts(contract_ids: Collection[int], *, run: Run, now: datetime) -> Outcome:
    """Lists the settlements, also those that are left out, so that staff can put them back."""
    outcome, bills = Outcome(), []
    for case in load_cases(contract_ids, price_book(), unbilled_only=True):
        earlier = list(case.billed)
        drafts, hold = draft_periods(case, until=run.until, today=now.date())
        outcome.holds += [hold] if hold else []
        for draft in drafts:
            outcome.invoices.append(unissued(draft, now=now))
            bills.append(bill := _listed(outcome.invoices[-1], run.pk, Origin.SETTLEMENT))
            if surprise := surprise_in(draft, case.dossier, earlier):
                bill.usual, bill.is_first = surprise.usual, surprise.is_first
                bill.surprise = abs(surprise.gross - surprise.usual)
    PreviewedBill.objects.bulk_create(bills)
    return outcome


def preview_corrections(*, now: datetime) -> Outcome:
    """Those that need no approval."""
    with round_of(Step.RECHECK, Contract) as each:
        marked = contracts_to_recheck().values_list("pk", flat=True)
        return Outcome(each.do(marked, lambda batch: _corrections(batch, now), size=50))


def _corrections(contract_ids: list[int], now: datetime) -> list[Invoice]:
    with rehearsal():
        return recheck_contracts(now=now, contract_ids=contract_ids)


def preview_charges(*, now: datetime) -> Outcome:
    with rehearsal():
        return Outcome(invoice_due_charges(now=now))


def list_bills(run_id: int, invoices: Iterable[Invoice], origin: str) -> None:
    PreviewedBill.objects.bulk_create(_listed(invoice, run_id, origin) for invoice in invoices)


def _listed(invoice: Invoice, run_id: int, origin: str) -> PreviewedBill:
    same = ("customer_id", "contract_id", "kind", "period_start", "period_end", "energy_kwh", "gross", "payable")
    return PreviewedBill(run_id=run_id, origin=origin, **{name: getattr(invoice, name) for name in same})


def left_out_of(run: Run, among: Iterable[PreviewedBill] | None = None) -> QuerySet[PreviewedBill]:
    held = Hold.objects.awaiting_staff().values("contract")
    if among is not None:
        held = held.filter(contract__in=[each.contract_id for each in among])
    settlements = PreviewedBill.objects.filter(run=run, contract__in=held, origin=Origin.SETTLEMENT)
    return settlements.filter(period_start__gte=F("contract__hold__period_start"))


def invoice_behind(bill: PreviewedBill, *, now: datetime) -> Invoice | None:
    """Prices a listed bill afresh, since a preview keeps only its figures. None if it is no longer due."""
    contract_ids = [bill.contract_id] if bill.contract_id else []
    if bill.origin == Origin.CHARGES:
        invoices = preview_charges(now=now).invoices
    elif bill.origin == Origin.RECHECK:
        invoices = _corrections(contract_ids, now)
    else:
        cases = load_cases(contract_ids, price_book(), unbilled_only=True)
        drafts = (each for case in cases for each in draft_periods(case, until=bill.run.until, today=now.date())[0])
        invoices = [unissued(draft, now=now) for draft in drafts]
    key = (bill.customer_id, bill.contract_id, bill.kind, bill.period_start)
    alike = [each for each in invoices if (each.customer_id, each.contract_id, each.kind, each.period_start) == key]
    return min(alike, key=lambda each: each.gross != bill.gross, default=None)
