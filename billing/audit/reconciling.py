"""Holds each contract's standing invoices against its days, its meters and, on request, today's prices."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial

import msgspec

from billing.audit.loading import Loaded
from billing.audit.months import check_months
from billing.corrections import recutting
from billing.corrections.cancelling import Reasons, needless_forecasts
from billing.corrections.operations import repriced_invoices
from billing.corrections.repricing import propose
from billing.invoices.cases import Case, load_cases
from billing.invoices.prepaid import m3_to_pay_for
from billing.invoices.undercharging import is_too_late_to_recover
from billing.models import CorrectionDraft, Invoice
from config.common import clock
from config.common.refusal import N_, Message, Refusal
from customers.models import Fault
from tariffs.queries import price_book

_SETTLEMENT = Invoice.Kind.SETTLEMENT
# By the id of each invoice that a draft covers, whether it waits or was dismissed.
_Drafts = dict[int, CorrectionDraft]
# An invoice and its corrections, the newest last.
_States = Sequence[Invoice]


@dataclass
class Findings:
    faults: list[Message] = field(default_factory=list)
    # Differences on contracts that the next recheck will put right or draft a correction for.
    pending: list[Message] = field(default_factory=list)

    def add(self, other: "Findings") -> None:
        self.faults += other.faults
        self.pending += other.pending


def reconcile_contracts(batch: list[int], loaded: Loaded, *, reprice: bool) -> Findings:
    """Finds each difference that no draft and no legal limit explains. `loaded` has these contracts' invoices."""
    today, found = clock.today(), Findings()
    stuck = set(Fault.objects.filter(step=Fault.Step.RECHECK, contract__in=batch).values_list("contract", flat=True))
    drafts, by_id = defaultdict[int, _Drafts](dict), {each.pk: each for each in loaded.invoices}
    for draft in CorrectionDraft.objects.filter(invoice__contract__in=batch).select_related("invoice"):
        drafts[draft.invoice.billed_contract_id] |= dict.fromkeys([draft.invoice_id, *draft.rebills], draft)
    # Pricing needs the invoices as corrections load them, which costs much more.
    to_price = cache(partial(repriced_invoices, batch))
    for case in load_cases(batch, price_book()):
        pk = case.contract.pk
        # One that was issued between the two readings is loaded as it is needed.
        own = [
            by_id.get(each.pk) or Invoice.objects.get(pk=each.pk)
            for each in case.invoices
            if each.kind in (_SETTLEMENT, Invoice.Kind.TOP_UP)
        ]
        found.faults += _periods(case, own)
        # The check of the totals names an invoice whose contents cannot be read.
        with suppress(msgspec.ValidationError, ValueError):
            miscut = _miscut(case, [each for each in own if each.pk not in drafts[pk]], loaded)
            differences = list(_against_the_facts(case, list(map(loaded.states_of, own)), drafts[pk], miscut))
            if reprice:
                well_cut = [each for each in to_price()[pk] if each not in miscut]
                differences += _against_the_prices(case, well_cut, drafts[pk], today=today)
            is_in_line = differences and case.contract.needs_recheck and pk not in stuck
            if is_in_line and (miscut or any(_against_the_prices(case, to_price()[pk], drafts[pk], today=today))):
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


def _miscut(case: Case, invoices: Sequence[Invoice], loaded: Loaded) -> Reasons:
    settlements = [each for each in invoices if each.kind == _SETTLEMENT]
    return {
        **recutting.wrongly_cut(case, settlements, latest=lambda each: loaded.states_of(each)[-1]),
        **recutting.past_the_end(case, settlements),
        **dict(needless_forecasts(case)),
    }


def _against_the_facts(case: Case, invoices: Sequence[_States], drafts: _Drafts, miscut: Reasons) -> Iterator[Message]:
    undrafted = [states for states in invoices if states[0].pk not in drafts]
    for invoice, why in miscut.items():
        yield Message(N_("Days: %(number)s should not stand. %(cause)s"), number=invoice, cause=why)
    for states in (each for each in undrafted if each[0] not in miscut):
        yield from _gas(case, states)
    if not drafts and not miscut:
        settlements = (states[-1] for states in undrafted if states[0].kind == _SETTLEMENT)
        yield from check_months(case, [item for each in settlements for item in each.items])


def _gas(case: Case, states: _States) -> Iterator[Message]:
    invoice, billed = states[0], sum(each.volume_m3 for each in states)
    is_settlement = invoice.kind == _SETTLEMENT
    due = case.dossier.states(invoice.period)[-1].m3 if is_settlement else m3_to_pay_for(case, invoice)
    if billed == due:
        return
    if is_settlement and billed < due and is_too_late_to_recover(case, invoice.period, states[-1].details):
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
