"""Holds each contract's standing invoices against its days, its meters and, on request, today's prices."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

import msgspec

from billing.audit.months import check_months
from billing.corrections import recutting
from billing.corrections.cancelling import Reasons, needless_forecasts
from billing.corrections.operations import repriced_invoices
from billing.corrections.repricing import latest_state, propose
from billing.invoices.cases import Case, load_cases
from billing.invoices.prepaid import m3_to_pay_for
from billing.invoices.undercharging import is_too_late_to_recover
from billing.models import CorrectionDraft, Invoice
from config.common import clock
from config.common.batches import batches
from config.common.refusal import N_, Message, Refusal
from customers.models import Contract, Fault
from tariffs.queries import price_book

_SETTLEMENT = Invoice.Kind.SETTLEMENT
# By the id of each invoice that a draft covers, whether it waits or was dismissed.
_Drafts = dict[int, CorrectionDraft]


@dataclass
class Findings:
    faults: list[Message] = field(default_factory=list)
    # Differences on contracts that the next recheck will put right or draft a correction for.
    pending: list[Message] = field(default_factory=list)


def reconcile_contracts(*, reprice: bool) -> Findings:
    """Finds each difference that no draft and no legal limit explains."""
    book, today, found = price_book(), clock.today(), Findings()
    stuck = set(Fault.objects.filter(step=Fault.Step.RECHECK).values_list("contract", flat=True))
    for batch in batches(list(Contract.objects.values_list("pk", flat=True)), 200):
        invoices, drafts = repriced_invoices(batch), defaultdict[int, _Drafts](dict)
        for draft in CorrectionDraft.objects.filter(invoice__contract__in=batch).select_related("invoice"):
            drafts[draft.invoice.billed_contract_id] |= dict.fromkeys([draft.invoice_id, *draft.rebills], draft)
        for case in load_cases(batch, book):
            own, drafted = invoices[case.contract.pk], drafts[case.contract.pk]
            found.faults += _periods(case, own)
            # The check of the totals names an invoice whose contents cannot be read.
            with suppress(msgspec.ValidationError, ValueError):
                miscut = _miscut(case, [each for each in own if each.pk not in drafted])
                differences = list(_against_the_facts(case, own, drafted, miscut))
                if reprice:
                    well_cut = [each for each in own if each not in miscut]
                    differences += _against_the_prices(case, well_cut, drafted, today=today)
                is_in_line = differences and case.contract.needs_recheck and case.contract.pk not in stuck
                if is_in_line and (miscut or any(_against_the_prices(case, own, drafted, today=today))):
                    found.pending += differences
                else:
                    found.faults += differences
    return found


def _periods(case: Case, invoices: Sequence[Invoice]) -> Iterator[Message]:
    """Days from `billed_until` on are the next run's, so a cancelled settlement leaves no hole."""
    contract, point, day = case.contract, case.contract.point, case.contract.opened_on
    for invoice in sorted((each for each in invoices if each.kind == _SETTLEMENT), key=lambda each: each.period):
        spell = case.dossier.prepaid_spell(day)
        is_passed_over = invoice.period_start > (spell.end if spell else day)
        if invoice.period_start < day:
            yield Message(
                N_("Periods: %(number)s overlaps the one before it at point %(point)s."), number=invoice, point=point
            )
        elif is_passed_over and day < contract.billed_until and not contract.needs_recheck:
            yield Message(
                N_("Periods: point %(point)s is not billed from %(day)s up to %(number)s."),
                point=point,
                day=day,
                number=invoice,
            )
        day = max(day, invoice.period_end)
    if contract.billed_until not in (case.settled_until(), day if contract.needs_recheck else None):
        yield Message(
            N_("Periods: point %(point)s is marked as billed until %(day)s, but its invoices end elsewhere."),
            point=point,
            day=contract.billed_until,
        )


def _miscut(case: Case, invoices: Sequence[Invoice]) -> Reasons:
    settlements = [each for each in invoices if each.kind == _SETTLEMENT]
    return {
        **recutting.wrongly_cut(case, settlements),
        **recutting.past_the_end(case, settlements),
        **dict(needless_forecasts(case)),
    }


def _against_the_facts(case: Case, invoices: Sequence[Invoice], drafts: _Drafts, miscut: Reasons) -> Iterator[Message]:
    undrafted = [each for each in invoices if each.pk not in drafts]
    settlements = [each for each in undrafted if each.kind == _SETTLEMENT]
    for invoice, why in miscut.items():
        yield Message(N_("Days: %(number)s should not stand. %(cause)s"), number=invoice, cause=why)
    for invoice in (each for each in undrafted if each not in miscut):
        yield from _gas(case, invoice)
    if not drafts and not miscut:
        yield from check_months(case, [item for each in settlements for item in latest_state(each).items])


def _gas(case: Case, invoice: Invoice) -> Iterator[Message]:
    billed = invoice.volume_m3 + sum(each.volume_m3 for each in invoice.corrections.all())
    is_settlement = invoice.kind == _SETTLEMENT
    due = case.dossier.states(invoice.period)[-1].m3 if is_settlement else m3_to_pay_for(case, invoice)
    if billed == due:
        return
    if is_settlement and billed < due and is_too_late_to_recover(case, invoice.period, latest_state(invoice).details):
        return
    yield Message(
        N_("Gas: %(number)s stands at %(billed)s m³, but by the meters of point %(point)s it should be %(due)s m³."),
        number=invoice,
        billed=billed,
        point=case.contract.point,
        due=due,
    )


def _against_the_prices(case: Case, invoices: Sequence[Invoice], drafts: _Drafts, *, today: date) -> Iterator[Message]:
    for invoice in invoices:
        draft = drafts.get(invoice.pk)
        if draft and (draft.rebills or not draft.fingerprint):
            continue
        try:
            proposal = propose(case, invoice, today=today)
        except Refusal as cause:
            yield Message(N_("Prices: %(number)s cannot be priced today. %(cause)s"), number=invoice, cause=cause)
            continue
        if proposal and not (draft and draft.fingerprint == proposal.fingerprint):
            yield Message(
                N_("Prices: priced afresh, %(number)s differs by %(amount)s zł, and no draft shows that."),
                number=invoice,
                amount=proposal.draft.gross,
            )
