"""Cancels invoices, and bills what they had billed again."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from billing.charges.operations import invoice_freed_charges
from billing.corrections.repricing import CONTRACT_ENDED, cancellation
from billing.invoices import prepaid
from billing.invoices.cases import Case, load_case, load_cases
from billing.invoices.forecasts import draft_forecast, reports_in_force
from billing.invoices.issuing import Draft, issue
from billing.invoices.settling import Outcome, bill_contracts
from billing.ledger.interest_notes import give_interest_back
from billing.ledger.reliefs import trim_write_offs
from billing.locks import lock_books, lock_contracts
from billing.models import CorrectionDraft, Deduction, Invoice
from config.common.refusal import N_, Message, Refusal
from customers.dossier import GRACE_DAYS
from customers.models import Contract, Terms
from customers.readings.estimates import estimate_before, needless_cuts, withdraw_estimates
from tariffs.queries import price_book
from tariffs.rules.periods import DAY, month_of

Kind = Invoice.Kind
# Why each invoice is cancelled, in the words that its correction will print.
Reasons = Mapping[Invoice, Message]


def with_states(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Loads what correcting these invoices needs."""
    return invoices.select_related("issuer__company", "customer", "contract").prefetch_related(
        "lines", "corrections__lines"
    )


def check_standing(invoice: Invoice) -> None:
    if invoice.corrects_id:
        raise Refusal(N_("%(number)s is a correction. Cancel the invoice that it corrects."), number=invoice)
    if not Invoice.objects.standing().filter(pk=invoice.pk).exists():
        raise Refusal(N_("%(number)s has been cancelled."), number=invoice)


@transaction.atomic
def cancel_and_bill_again(reasons: Reasons, *, now: datetime, by: User | None = None) -> Outcome:
    """Cancels invoices and issues what should stand in their place. A period that cannot be priced is held."""
    corrections = cancel_invoices(reasons, now=now, by=by, returns_interest=False)
    outcome = bill_again(corrections, now=now)
    return_interest(corrections, today=now.date())
    return Outcome([*corrections, *outcome.invoices], outcome.holds)


@transaction.atomic
def cancel_invoices(
    reasons: Reasons, *, now: datetime, by: User | None = None, returns_interest: bool = True
) -> list[Invoice]:
    """Corrects invoices to zero, which frees their days, fees and deducted forecasts. Gives the corrections.

    A settlement goes with a forecast that it deducts, and a freed forecast goes if no settlement will come for it.
    """
    contract_ids = {each.contract_id for each in reasons if each.contract_id}
    lock_contracts(contract_ids)
    lock_books()
    for invoice in reasons:
        check_standing(invoice)
    corrections = _cancel({**_settlements_deducting(reasons), **reasons}, now=now, by=by)
    cases = load_cases(contract_ids, price_book())
    for case in cases:
        mark_settled(case)
    corrections += _cancel({each: why for case in cases for each, why in needless_forecasts(case)}, now=now, by=None)
    if returns_interest:
        return_interest(corrections, today=now.date())
    return corrections


def _settlements_deducting(cancelled: Collection[Invoice]) -> Reasons:
    deductions = Deduction.objects.filter(forecast__in=cancelled, settlement__cancellation=None)
    why = N_("It deducts forecast %(number)s, which is cancelled.")
    return {
        each.settlement: Message(why, number=each.forecast.number)
        for each in deductions.select_related("settlement", "forecast")
    }


def _cancel(reasons: Reasons, *, now: datetime, by: User | None) -> list[Invoice]:
    originals = with_states(Invoice.objects.filter(pk__in=[each.pk for each in reasons]).order_by("pk"))
    drafts = [replace(cancellation(each, reasons[each]), cancelled_by=by) for each in originals]
    contract_ids = {each.contract_id for each in reasons if each.contract_id}
    # What is left may need another draft than before.
    if Contract.objects.filter(pk__in=contract_ids, invoices__draft__isnull=False).update(needs_recheck=True):
        CorrectionDraft.objects.filter(invoice__in=reasons).delete()
    return issue(drafts, now=now)


def mark_settled(case: Case) -> None:
    """Moves the contract's `billed_until` to where its standing settlements reach."""
    contract, reached = case.contract, case.settled_until()
    if reached != contract.billed_until:
        contract.billed_until = reached
        Contract.objects.filter(pk=contract.pk).update(billed_until=reached)


def needless_forecasts(case: Case) -> Iterator[tuple[Invoice, Message]]:
    """The open forecasts for days after the contract's end, on a prepaid meter or read monthly, each with its reason."""
    for forecast in case.open_forecasts:
        if case.contract.end and _has_outlived(case, forecast, end=case.contract.end):
            yield forecast, Message(CONTRACT_ENDED, day=case.contract.end - DAY)
        elif case.dossier.terms_on(forecast.period_start).prepaid:
            yield forecast, Message(N_("The gas for these days is bought by top-up, so no forecast is due."))
        elif forecast.details.in_schedule and case.dossier.reads_monthly_on(forecast.period_start):
            yield forecast, Message(N_("These days are settled on monthly readings, so no forecast is due."))


def _has_outlived(case: Case, forecast: Invoice, *, end: date) -> bool:
    """One that only runs on past the end is the final bill's to deduct, unless the news came so late that those
    days have fallen due meanwhile."""
    if end == case.contract.billed_until or max(forecast.period_start, forecast.issued_on) >= end:
        return True
    heard_on = max((each.entered_at.date() for each in case.dossier.site.readings_on(end)), default=end)
    return forecast.period_end > end and heard_on > end + GRACE_DAYS * DAY


def return_interest(corrections: Sequence[Invoice], *, today: date) -> None:
    """Gives back at once the interest on what these corrections show was never owed, and lowers its write-off."""
    for issuer, customer in dict.fromkeys((each.issuer, each.customer) for each in corrections):
        # An unconfirmed rate is for the interest step to report. It gives the amount back once it can.
        with suppress(Refusal):
            give_interest_back(issuer, customer, today)
        trim_write_offs(issuer, customer, today)


def bill_again(corrections: Sequence[Invoice], *, now: datetime) -> Outcome:
    """Issues what should stand in place of the invoices that these corrections cancelled. The caller holds the locks."""
    cancelled = [each.corrects for each in corrections if each.corrects]
    outcome = Outcome()
    for contract_id in sorted({each.contract_id for each in cancelled if each.contract_id}):
        own = [each for each in cancelled if each.contract_id == contract_id]
        if ends := [each.period_end for each in own if each.kind == Kind.SETTLEMENT]:
            _drop_needless_estimates(load_case(contract_id), own, now=now)
            estimate_before(contract_id, day=max(ends), now=now)
            settled = bill_contracts([contract_id], until=max(ends), now=now)
            outcome.invoices += settled.invoices
            outcome.holds += settled.holds
        for invoice in sorted(own, key=lambda each: (each.period_start, each.pk)):
            if invoice.kind in (Kind.FORECAST, Kind.TOP_UP):
                draft = _again(load_case(contract_id), invoice, today=now.date())
                outcome.invoices += issue([draft] if draft else [], now=now)
        if any(each.kind == Kind.TOP_UP for each in own):
            # Some of their gas may have gone unused.
            Contract.objects.filter(pk=contract_id).update(needs_recheck=True)
    outcome.invoices += invoice_freed_charges([each for each in cancelled if each.kind == Kind.CHARGE], now=now)
    return outcome


def _drop_needless_estimates(case: Case, cancelled: Sequence[Invoice], *, now: datetime) -> None:
    settlements = [each for each in cancelled if each.kind == Kind.SETTLEMENT]
    in_use = {day for each in case.billed for day in (each.span.start, each.span.end)}
    withdraw_estimates(case.dossier, set(cuts_of_former_terms(case, settlements)) - in_use, now=now)


def cuts_of_former_terms(case: Case, settlements: Sequence[Invoice]) -> Iterator[date]:
    """Yields the days on which these settlements end only because of terms that have since been changed."""
    issued_at = {each.period_end: each.created_at for each in settlements}
    for day in needless_cuts(case.dossier, (each.period for each in settlements)):
        since = Terms.history.filter(contract=case.contract.pk, history_date__gt=issued_at[day])
        if since.filter(valid_from__lt=month_of(day).end).exists():
            yield day


def _again(case: Case, cancelled: Invoice, *, today: date) -> Draft | None:
    """None where the forecast's days are read, prepaid or outside the contract, or the top-up's day is not prepaid."""
    period, dossier = cancelled.period, case.dossier
    is_prepaid = dossier.prepaid_spell(period.start) is not None
    if cancelled.kind == Kind.TOP_UP:
        how = Message(
            N_("The same %(m3)s m³ as on the cancelled invoice, at that day's price."), m3=cancelled.volume_m3
        )
        if not is_prepaid:
            return None
        return prepaid.draft_purchase(case, cancelled.volume_m3, day=period.start, how=how).replacing([cancelled])
    if is_prepaid or period.start < dossier.last_closing_day() or period.end >= case.contract.span.end:
        return None
    reported = dict(reports_in_force([case.contract.pk], today).values_list("contract", "annual_m3"))
    was = cancelled.details
    return draft_forecast(
        case,
        period,
        today=today,
        reported_m3=reported.get(case.contract.pk),
        levelled_over=was.usage.levelled_over if was.usage else None,
        due_on=cancelled.due_on if was.in_schedule else None,
    )
