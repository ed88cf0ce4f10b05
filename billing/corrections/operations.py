from collections.abc import Collection, Iterator
from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet

from billing.corrections.repricing import CONTRACT_ENDED, Proposal, as_correction, cancellation, latest_state, propose
from billing.invoices.cases import Case, load_case, load_cases
from billing.invoices.issuing import Draft, issue
from billing.issuers.headings import heading
from billing.locks import lock_books, lock_contracts
from billing.models import CorrectionDraft, Invoice
from config.common.batches import batches
from config.common.refusal import N_, Bilingual, Message, Refusal
from config.common.words import in_both_languages
from customers.models import Contract
from tariffs.queries import PriceBook, price_book
from tariffs.rules.periods import DAY

# A forecast is not: its settlement deducts whatever it charged.
_REPRICED = (Invoice.Kind.SETTLEMENT, Invoice.Kind.TOP_UP)


def with_states(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    return invoices.select_related("issuer__company", "customer", "contract").prefetch_related(
        "lines", "corrections__lines"
    )


def contracts_to_recheck() -> QuerySet[Contract]:
    # What stood in the way of pricing a draft, such as an unconfirmed tariff, may be gone by now.
    unpriced = CorrectionDraft.objects.filter(fingerprint="").values("invoice__contract")
    return Contract.objects.filter(Q(needs_recheck=True) | Q(pk__in=unpriced))


def lock_prices_and_points(contract_ids: Collection[int]) -> PriceBook:
    """Locks the contracts, and gives the prices, which stay as they are until the transaction ends."""
    lock_contracts(contract_ids)
    return price_book()


def recheck_contracts(*, now: datetime, contract_ids: Collection[int] | None = None) -> list[Invoice]:
    """Drafts a correction for each invoice that changed facts have overtaken. Those that only make
    an estimate good, end the contract or cancel a forecast are issued at once, and returned."""
    marked = contracts_to_recheck()
    if contract_ids is not None:
        marked = marked.filter(pk__in=contract_ids)
    issued = []
    for batch in batches(list(marked.values_list("pk", flat=True)), 50):
        with transaction.atomic():
            book = lock_prices_and_points(batch)
            # Cleared before the facts are read: a change made while this runs marks the contract again.
            Contract.objects.filter(pk__in=batch).update(needs_recheck=False)
            cases = {case.contract.pk: case for case in load_cases(batch, book, lock=True)}
            originals = Invoice.objects.filter(contract__in=batch, kind__in=_REPRICED).order_by("pk")
            known = {draft.invoice_id: draft for draft in CorrectionDraft.objects.filter(invoice__contract__in=batch)}
            automatic = []
            for original in with_states(originals):
                case = cases[original.billed_contract_id]
                if proposal := _recheck(case, original, known.get(original.pk), now):
                    automatic.append(proposal.draft)
            automatic += [draft for case in cases.values() for draft in _needless_forecasts(case)]
            issued += issue(automatic, now=now)
    return issued


def _recheck(case: Case, original: Invoice, known: CorrectionDraft | None, now: datetime) -> Proposal | None:
    draft = known or CorrectionDraft(invoice=original)
    try:
        proposal = propose(case, original, today=now.date())
    except Refusal as cause:
        _store(draft, fingerprint="", cause=in_both_languages(cause))
        return None
    if proposal is None or proposal.is_automatic:
        if known:
            known.delete()
        return proposal
    corrected = proposal.draft.details.corrected
    reasons = corrected.reasons if corrected else ()
    draft.difference = proposal.draft.gross
    cause_words = Bilingual(" ".join(each.pl for each in reasons), " ".join(each.en for each in reasons))
    _store(draft, fingerprint=proposal.fingerprint, cause=cause_words)
    return None


def _store(draft: CorrectionDraft, *, fingerprint: str, cause: Bilingual) -> None:
    if draft.fingerprint != fingerprint:
        draft.dismissed_by = None
    draft.fingerprint, draft.cause_pl, draft.cause_en = fingerprint, cause.pl, cause.en
    draft.save()


def current_proposal(invoice: Invoice, *, now: datetime, lock: bool = False) -> Proposal | None:
    case = load_case(invoice.billed_contract_id, lock=lock)
    return propose(case, with_states(Invoice.objects.all()).get(pk=invoice.pk), today=now.date())


def approve_correction(invoice: Invoice, *, fingerprint: str, now: datetime) -> Invoice:
    with transaction.atomic():
        proposal = current_proposal(invoice, now=now, lock=True)
        if proposal and proposal.fingerprint == fingerprint:
            CorrectionDraft.objects.filter(invoice=invoice).delete()
            return issue([proposal.draft], now=now)[0]
        # So that the list of drafts shows what there is to look at.
        Contract.objects.filter(pk=invoice.billed_contract_id).update(needs_recheck=True)
        recheck_contracts(now=now, contract_ids=[invoice.billed_contract_id])
    raise Refusal(
        N_("The facts behind %(number)s have changed since this draft was shown. Look at it again."), number=invoice
    )


def dismiss_correction(draft: CorrectionDraft, *, by: User) -> None:
    """It stays dismissed until the facts change again."""
    draft.dismissed_by = by
    draft.save()


@transaction.atomic
def correct_by_hand(
    invoice: Invoice, *, reason: str, now: datetime, without: Collection[int] = (), revision: int | None = None
) -> Invoice:
    """Puts the customer's present details on the invoice, and takes off the one-off lines at these positions.

    `revision` is that of the state in which the positions were chosen.
    """
    lock_contracts([invoice.contract_id])
    lock_books()
    original = with_states(Invoice.objects.all()).get(pk=invoice.corrects_id or invoice.pk)
    latest = latest_state(original)
    if revision not in (None, latest.revision):
        raise Refusal(
            N_("%(number)s has been corrected since this form was opened. Look at it again."), number=original
        )
    items = [item for index, item in enumerate(latest.items) if not (index in without and item.is_one_off)]
    if (
        len(items) == len(latest.items)
        and heading(original.issuer, original.customer).buyer == latest.details.heading.buyer
    ):
        raise Refusal(N_("Nothing would change. Correct the customer's details first, or choose a line to take off."))
    one_offs = [index for index, item in enumerate(latest.items) if item.is_one_off]
    charges = zip(one_offs, original.charges.filter(is_cancelled=False), strict=True)
    original.charges.filter(pk__in=[charge.pk for index, charge in charges if index in without]).update(
        is_cancelled=True
    )
    draft = as_correction(original, items=items, details=latest.details, reasons=[Message("%(text)s", text=reason)])
    Contract.objects.filter(invoices=original).filter(invoices__draft__isnull=False).update(needs_recheck=True)
    return issue([draft], now=now)[0]


def _needless_forecasts(case: Case) -> Iterator[Draft]:
    """Corrections to zero of those that no settlement will deduct."""
    contract = case.contract
    for forecast in case.open_forecasts:
        if contract.end == contract.billed_until:
            yield cancellation(forecast, Message(CONTRACT_ENDED, day=contract.billed_until - DAY))
        elif case.dossier.terms_on(forecast.period_start).prepaid:
            why = Message(N_("The gas for these days is bought by top-up, so no forecast is due."))
            yield cancellation(forecast, why)
