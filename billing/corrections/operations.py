"""Rechecks invoices against the facts, and issues or dismisses the drafts that come of it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet

from billing.corrections import recutting
from billing.corrections.by_hand import as_typed
from billing.corrections.cancelling import (
    Reasons,
    cancel_and_bill_again,
    cancel_invoices,
    check_standing,
    mark_settled,
    needless_forecasts,
    with_states,
)
from billing.corrections.recutting import Rebilling
from billing.corrections.repricing import Proposal, as_correction, latest_state, propose
from billing.invoices.cases import Case, load_case, load_cases
from billing.invoices.issuing import issue
from billing.invoices.undercharging import is_too_late_to_recover
from billing.locks import lock_books, lock_contracts
from billing.models import CorrectionDraft, Invoice
from config.common import clock
from config.common.batches import batches
from config.common.prepared import KEYS, Prepared
from config.common.refusal import N_, Bilingual, Message, Refusal
from config.common.words import in_both_languages
from customers.models import Contract
from tariffs.queries import PriceBook, price_book
from tariffs.rules.periods import Span

# A forecast is not: its settlement deducts whatever it charged.
_REPRICED = (Invoice.Kind.SETTLEMENT, Invoice.Kind.TOP_UP)


class DraftChanged(Refusal):
    code = "draft_changed"

    def __init__(self, invoice: Invoice) -> None:
        super().__init__(
            N_("The facts behind %(number)s have changed since this draft was shown. Look at it again."), number=invoice
        )


def contracts_to_recheck() -> QuerySet[Contract]:
    # What stood in the way of pricing a draft, such as an unconfirmed tariff, may be gone by now.
    unpriced = CorrectionDraft.objects.filter(fingerprint="").values("invoice__contract")
    return Contract.objects.filter(Q(needs_recheck=True) | Q(pk__in=unpriced))


_MARKED_AMONG = Prepared(contracts_to_recheck().filter(pk__in=KEYS).values_list("pk"))


def lock_prices_and_points(contract_ids: Collection[int]) -> PriceBook:
    """Locks the contracts, and gives the prices, which stay as they are until the transaction ends."""
    lock_contracts(contract_ids)
    return price_book()


def recheck_contracts(*, now: datetime, contract_ids: Collection[int] | None = None) -> list[Invoice]:
    """Drafts a correction for each invoice that changed facts have overtaken, or where they cut its days differently,
    its cancellation and the invoices in its place.

    What only makes an estimate good or follows from the contract's end is issued at once, and returned.
    """
    marked = contracts_to_recheck().values_list("pk") if contract_ids is None else _MARKED_AMONG.values(contract_ids)
    issued = []
    for batch in batches([pk for (pk,) in marked], 50):
        with transaction.atomic():
            book = lock_prices_and_points(batch)
            # Cleared before the facts are read: a change made while this runs marks the contract again.
            Contract.objects.filter(pk__in=batch).update(needs_recheck=False)
            issued += _recheck_batch(batch, book, now)
    return issued


def _recheck_batch(contract_ids: Sequence[int], book: PriceBook, now: datetime) -> list[Invoice]:
    issued, automatic = [], []
    originals = repriced_invoices(contract_ids)
    known: dict[int | None, dict[int, CorrectionDraft]] = defaultdict(dict)
    for draft in CorrectionDraft.objects.filter(invoice__contract__in=contract_ids).select_related("invoice"):
        known[draft.invoice.contract_id][draft.invoice_id] = draft
    for case in load_cases(contract_ids, book, lock=True):
        pk = case.contract.pk
        mark_settled(case)
        if inevitable := _follow_the_contracts_end(case, originals[pk], now):
            issued += inevitable
            case, originals[pk] = load_case(pk), repriced_invoices([pk])[pk]
        drafted: list[CorrectionDraft] = []
        groups = _to_bill_again(case, originals[pk])
        for reasons in groups:
            drafted.append(_draft_rebilling(reasons, known[pk], now))
        # A forecast takes its settlement along. That one needs a draft of its own only once the forecast's is dismissed.
        taken_along = {each for draft in drafted if not draft.dismissed_by for each in draft.rebills}
        for original in originals[pk]:
            if original.pk in taken_along or any(original in group for group in groups):
                continue
            draft = known[pk].get(original.pk) or CorrectionDraft(invoice=original)
            try:
                proposal = propose(case, original, today=now.date())
            except Refusal as cause:
                drafted.append(_store(draft, fingerprint="", causes=[cause]))
                continue
            if proposal and proposal.is_automatic:
                automatic.append(proposal.draft)
            elif proposal:
                draft.difference = proposal.draft.gross
                drafted.append(_store(draft, fingerprint=proposal.fingerprint, causes=proposal.reasons))
        CorrectionDraft.objects.filter(pk__in=[each.pk for each in known[pk].values() if each not in drafted]).delete()
    return issued + issue(automatic, now=now)


def repriced_invoices(contract_ids: Collection[int]) -> dict[int, list[Invoice]]:
    """The standing settlements and top-ups of each contract, with their corrections and lines."""
    found = defaultdict(list)
    standing = Invoice.objects.standing().filter(contract__in=contract_ids, kind__in=_REPRICED)
    for invoice in with_states(standing.order_by("pk")):
        found[invoice.billed_contract_id].append(invoice)
    return found


def _settlements(invoices: Iterable[Invoice]) -> list[Invoice]:
    return [each for each in invoices if each.kind == Invoice.Kind.SETTLEMENT]


def _follow_the_contracts_end(case: Case, originals: Sequence[Invoice], now: datetime) -> list[Invoice]:
    if too_long := recutting.past_the_end(case, _settlements(originals)):
        return cancel_and_bill_again(too_long, now=now).invoices
    needless = dict(needless_forecasts(case))
    return cancel_invoices(needless, now=now) if needless else []


def _to_bill_again(case: Case, originals: Sequence[Invoice]) -> list[Reasons]:
    """Settlements and forecasts apart, so that staff may approve the one and dismiss the other."""
    settlements = _settlements(originals)
    miscut = {**recutting.needlessly_cut(case, settlements), **recutting.wrongly_cut(case, settlements)}
    return [group for group in (miscut, recutting.outdated_forecasts(case)) if group]


def _draft_rebilling(reasons: Reasons, known: dict[int, CorrectionDraft], now: datetime) -> CorrectionDraft:
    first, *_others = rebills = [each.pk for each in reasons]
    draft = known.get(first) or CorrectionDraft(invoice_id=first)
    try:
        rebilling = recutting.rehearse(reasons, now=now)
    except Refusal as cause:
        return _store(draft, fingerprint="", causes=[*reasons.values(), cause], rebills=rebills)
    draft.difference = rebilling.difference
    rebills = list(dict.fromkeys([*rebills, *filter(None, (each.corrects_id for each in rebilling.outcome.invoices))]))
    return _store(draft, fingerprint=rebilling.fingerprint, causes=reasons.values(), rebills=rebills)


def _store(
    draft: CorrectionDraft, *, fingerprint: str, causes: Iterable[Message], rebills: Sequence[int] = ()
) -> CorrectionDraft:
    if draft.fingerprint != fingerprint:
        draft.dismissed_by = None
    words: Collection[Bilingual] = dict.fromkeys(map(in_both_languages, causes))
    draft.cause_pl, draft.cause_en = " ".join(each.pl for each in words), " ".join(each.en for each in words)
    draft.fingerprint, draft.rebills = fingerprint, list(rebills)
    draft.save()
    return draft


def _reasons_to_bill_again(case: Case, invoice: Invoice) -> Reasons:
    groups = _to_bill_again(case, repriced_invoices([case.contract.pk])[case.contract.pk])
    return next((group for group in groups if invoice in group), {})


def current_proposal(invoice: Invoice, *, now: datetime, lock: bool = False) -> Proposal | None:
    """The correction that an invoice needs today, unless it is cancelled or is to be billed again."""
    case = load_case(invoice.billed_contract_id, lock=lock)
    original = with_states(Invoice.objects.standing().filter(pk=invoice.pk, kind__in=_REPRICED)).first()
    if original is None or recutting.wrongly_cut(case, _settlements([original])):
        return None
    return propose(case, original, today=now.date())


def current_rebilling(invoice: Invoice, *, now: datetime) -> Rebilling | None:
    """What billing an invoice again, with the others that need it, would issue today."""
    reasons = _reasons_to_bill_again(load_case(invoice.billed_contract_id), invoice)
    return recutting.rehearse(reasons, now=now) if reasons else None


def barred_by_the_limit(contract_id: int, span: Span) -> list[tuple[Invoice, int]]:
    """The settlements of these days whose meters now give more gas than may be charged, each with those m³."""
    case, found = load_case(contract_id), []
    for invoice in _settlements(repriced_invoices([contract_id])[contract_id]):
        was, states = latest_state(invoice).details, case.dossier.states(invoice.period)
        if was.usage and states and invoice.period.overlap(span) and is_too_late_to_recover(case, invoice.period, was):
            found.append((invoice, states[-1].m3 - was.usage.m3))
    return [(invoice, m3) for invoice, m3 in found if m3 > 0]


def approve_draft(invoice: Invoice, *, fingerprint: str, now: datetime, by: User | None = None) -> list[Invoice]:
    """Issues exactly what an invoice's draft showed: a correction, or cancellations and the invoices in their place."""
    contract_id = invoice.billed_contract_id
    with transaction.atomic():
        if reasons := _reasons_to_bill_again(load_case(contract_id, lock=True), invoice):
            if recutting.rehearse(reasons, now=now).fingerprint == fingerprint:
                issued = cancel_and_bill_again(reasons, now=now, by=by).invoices
                return issued + _renew_drafts(contract_id, now)
        elif (proposal := current_proposal(invoice, now=now)) and proposal.fingerprint == fingerprint:
            CorrectionDraft.objects.filter(invoice=invoice).delete()
            return issue([proposal.draft], now=now)
        # So that the list of drafts shows what there is to look at.
        _renew_drafts(contract_id, now)
    raise DraftChanged(invoice)


def approve_correction(invoice: Invoice, *, fingerprint: str, now: datetime) -> Invoice:
    """Approves a draft, and gives the first document that it issued."""
    return approve_draft(invoice, fingerprint=fingerprint, now=now)[0]


def _renew_drafts(contract_id: int, now: datetime) -> list[Invoice]:
    Contract.objects.filter(pk=contract_id).update(needs_recheck=True)
    return recheck_contracts(now=now, contract_ids=[contract_id])


def dismiss_correction(
    draft: CorrectionDraft, *, by: User, fingerprint: str | None = None, now: datetime | None = None
) -> None:
    """Dismisses a draft until its figures change, unless they have changed since it was shown.

    `fingerprint` is that of the figures shown; by default, of the draft as it was read.
    """
    shown, contract_id = draft.fingerprint if fingerprint is None else fingerprint, draft.invoice.billed_contract_id
    with transaction.atomic():
        lock_contracts([contract_id])
        _renew_drafts(contract_id, now or clock.now())
        if CorrectionDraft.objects.filter(invoice=draft.invoice, fingerprint=shown).update(dismissed_by=by):
            draft.dismissed_by = by
            if draft.rebills:
                _renew_drafts(contract_id, now or clock.now())
            return
    raise DraftChanged(draft.invoice)


@transaction.atomic
def correct_by_hand(
    invoice: Invoice, *, reason: str, now: datetime, without: Collection[int] = (), revision: int | None = None
) -> Invoice:
    """Puts the customer's present name and address on the invoice, and takes off the one-off lines at these positions.

    `revision` is that of the state in which the positions were chosen.
    """
    lock_contracts([invoice.contract_id])
    lock_books()
    original = with_states(Invoice.objects.all()).get(pk=invoice.corrects_id or invoice.pk)
    check_standing(original)
    latest = latest_state(original)
    if revision not in (None, latest.revision):
        raise Refusal(
            N_("%(number)s has been corrected since this form was opened. Look at it again."), number=original
        )
    items = [item for index, item in enumerate(latest.items) if not (index in without and item.is_one_off)]
    reasons = [as_typed(reason)]
    draft = as_correction(original, items=items, details=latest.details, reasons=reasons, renames_buyer=True)
    if len(items) == len(latest.items) and draft.details.heading.buyer == latest.details.heading.buyer:
        if original.customer.address and original.customer.nip != latest.details.heading.buyer.nip:
            raise Refusal(N_("A correction never changes a NIP. Cancel the invoice and bill it again instead."))
        raise Refusal(N_("Nothing would change. Correct the customer's details first, or choose a line to take off."))
    one_offs = [index for index, item in enumerate(latest.items) if item.is_one_off]
    charges = zip(one_offs, original.charges.filter(is_cancelled=False), strict=True)
    original.charges.filter(pk__in=[charge.pk for index, charge in charges if index in without]).update(
        is_cancelled=True
    )
    Contract.objects.filter(invoices=original).filter(invoices__draft__isnull=False).update(needs_recheck=True)
    return issue([draft], now=now)[0]
