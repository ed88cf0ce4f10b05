"""What a run would issue, without issuing it."""

from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from billing.charges.operations import invoice_due_charges
from billing.corrections.operations import contracts_to_recheck, recheck_contracts
from billing.invoices.cases import load_cases
from billing.invoices.issuing import Draft, unissued
from billing.invoices.past_use import Billed, a_year_earlier
from billing.invoices.settling import Outcome, draft_periods
from billing.models import Invoice, Run, UnusualBill
from config.common.rehearsal import rehearsal
from customers.models import Contract
from customers.rounds import Step, round_of
from tariffs.queries import price_book
from tariffs.rules.rounding import to_grosz
from tariffs.rules.seasons import Season

UNUSUAL_RATIO = 2
UNUSUAL_FROM_ZLOTY = 100


def preview_contracts(contract_ids: Collection[int], *, run: Run, now: datetime) -> Outcome:
    outcome, unusual = Outcome(), []
    for case in load_cases(contract_ids, price_book(), unbilled_only=True):
        earlier = list(case.billed)
        drafts, hold = draft_periods(case, until=run.until, today=now.date())
        outcome.holds += [hold] if hold else []
        for draft in drafts:
            outcome.invoices.append(unissued(draft, now=now))
            usual = _usual(earlier, draft, case.dossier.season)
            if usual is not None and _is_far(draft.gross, usual):
                unusual.append(UnusualBill(run=run, contract=case.contract, gross=draft.gross, usual=usual))
    UnusualBill.objects.bulk_create(unusual)
    return outcome


def preview_corrections(*, now: datetime) -> Outcome:
    """Those that need no approval."""

    def rehearse(batch: list[int]) -> list[Invoice]:
        with rehearsal():
            return recheck_contracts(now=now, contract_ids=batch)

    with round_of(Step.RECHECK, Contract) as each:
        return Outcome(each.do(contracts_to_recheck().values_list("pk", flat=True), rehearse, size=50))


def preview_charges(*, now: datetime) -> Outcome:
    with rehearsal():
        return Outcome(invoice_due_charges(now=now))


def _usual(earlier: list[Billed], draft: Draft, season: Season) -> Decimal | None:
    """The same days last year, or else the last bill scaled by season."""
    if same_days := a_year_earlier(earlier, draft.period):
        return same_days.gross
    if not earlier:
        return None
    return to_grosz(Fraction(earlier[-1].gross) * season.share(draft.period) / season.share(earlier[-1].span))


def _is_far(amount: Decimal, usual: Decimal) -> bool:
    return abs(amount - usual) >= UNUSUAL_FROM_ZLOTY and not usual / UNUSUAL_RATIO <= amount <= usual * UNUSUAL_RATIO
