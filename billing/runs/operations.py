"""A billing run: every closed, unbilled period gets its settlement, and a contract that cannot be billed is held."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import chain

from django.contrib.auth.models import User
from django.db import models, transaction
from django.db.models import Exists, OuterRef

from billing.corrections.operations import contracts_to_recheck, recheck_contracts
from billing.invoices.cases import Case, load_cases
from billing.invoices.drafting import FallbackNotAllowed, Unconfirmed, draft_settlement
from billing.invoices.issuing import Draft, issue
from billing.issuers.operations import NoIssuer
from billing.locks import lock_contracts
from billing.models import FallbackPermit, Hold, Invoice
from config.common.isolation import cause_of, isolate
from config.common.refusal import Refusal
from config.common.words import in_both_languages
from customers.models import Contract, Reading
from customers.rounds import Step, round_of
from tariffs.queries import price_book
from tariffs.rules.errors import MissingCalorific, NoTariff
from tariffs.rules.periods import DAY, Span

_REMEDIES = {
    NoTariff: Hold.Remedy.TARIFF,
    Unconfirmed: Hold.Remedy.UNCONFIRMED,
    MissingCalorific: Hold.Remedy.CALORIFIC,
    FallbackNotAllowed: Hold.Remedy.FALLBACK,
    NoIssuer: Hold.Remedy.ISSUER,
}
_IN_THE_LOG = "billing: Contract"

logger = logging.getLogger(__name__)


@dataclass
class Outcome:
    invoices: list[Invoice] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)


def contracts_due(until: date) -> list[int]:
    """Finds the contracts with a reading beyond what is billed. Whether it closes a period is for the tariff to say."""
    unbilled = Reading.objects.filter(
        meter__point=OuterRef("point"),
        status=Reading.Status.ACCEPTED,
        date__gt=OuterRef("billed_until"),
        date__lte=until,
    )
    return list(Contract.objects.unfinished().filter(Exists(unbilled)).values_list("pk", flat=True))


@transaction.atomic
def recheck_and_bill(contract_ids: Collection[int], *, until: date, now: datetime) -> Outcome:
    """Brings the contracts' invoices up to date with their facts, then settles their closed periods.

    In that order, so that no gas stands on an estimate's invoice and on the next one at once.
    """
    # All the points first: once a correction holds the books, waiting for a point could deadlock.
    lock_contracts(contract_ids)

    def bill(batch: list[int]) -> Outcome:
        corrections = recheck_contracts(now=now, contract_ids=batch)
        outcome = bill_contracts(batch, until=until, now=now)
        return Outcome([*corrections, *outcome.invoices], outcome.holds)

    outcome, failed = holding_failures(contract_ids, bill, until=until)
    if failed:
        logger.warning("Contracts held after a failure: %s of %s", len(failed), len(contract_ids))
        Hold.objects.filter(contract__in=[hold.contract_id for hold in failed]).delete()
        Hold.objects.bulk_create(failed)
    return outcome


def holding_failures(
    contract_ids: Collection[int], bill: Callable[[list[int]], Outcome], *, until: date
) -> tuple[Outcome, list[Hold]]:
    """Bills all the contracts on which `bill` does not fail. The others' unsaved holds are in the outcome too."""
    done = isolate(contract_ids, lambda batch: [bill(batch)], what=_IN_THE_LOG, size=len(contract_ids))
    failed = [
        _hold(each, Span(each.billed_until, max(until, each.billed_until + DAY)), done.causes[each.pk])
        for each in Contract.objects.filter(pk__in=done.causes)
    ]
    invoices = [invoice for outcome in done.results for invoice in outcome.invoices]
    return Outcome(invoices, [hold for outcome in done.results for hold in outcome.holds] + failed), failed


def recheck_all(*, now: datetime) -> list[Invoice]:
    """Rechecks every marked contract. One that fails stays marked, so it is not billed either."""
    with round_of(Step.RECHECK, Contract) as each:
        marked = contracts_to_recheck().values_list("pk", flat=True)
        return each.do(marked, lambda batch: recheck_contracts(now=now, contract_ids=batch), size=50)


@transaction.atomic
def bill_contracts(contract_ids: Collection[int], *, until: date, now: datetime) -> Outcome:
    """Issues a settlement for each closed period. Safe to repeat, as it reads what is billed under the points' locks."""
    drafts: list[Draft] = []
    holds, advanced = [], defaultdict(list)
    for case in load_cases(contract_ids, price_book(), lock=True, unbilled_only=True):
        own, hold = draft_periods(case, until=until, today=now.date())
        drafts += own
        holds += [hold] if hold else []
        if own:
            advanced[own[-1].period.end].append(case.contract.pk)
    invoices = issue(drafts, now=now)
    if advanced:
        ends = models.Case(*(models.When(pk__in=ids, then=models.Value(end)) for end, ids in advanced.items()))
        Contract.objects.filter(pk__in=chain(*advanced.values())).update(billed_until=ends)
    Hold.objects.filter(contract__in=contract_ids).delete()
    return Outcome(invoices, Hold.objects.bulk_create(holds))


def draft_periods(case: Case, *, until: date, today: date) -> tuple[list[Draft], Hold | None]:
    """Drafts a settlement for each closed period, in order. The first that cannot be priced holds back the rest."""
    drafts = []
    for period in _billable_periods(case, min(until, today)):
        try:
            drafts.append(draft_settlement(case, period, today=today))
        except Exception as error:
            return drafts, _hold(case.contract, period, cause_of(error, what=_IN_THE_LOG, pk=case.contract.pk))
    return drafts, None


def allow_fallback(hold: Hold, *, by: User | None) -> None:
    FallbackPermit.objects.get_or_create(
        contract=hold.contract, period_start=hold.period_start, defaults={"given_by": by}
    )


def _billable_periods(case: Case, until: date) -> Iterator[Span]:
    for period in case.dossier.unbilled_periods(until):
        # Prepaid gas is invoiced at top-up; its readings close nothing.
        if not case.dossier.terms_on(period.start).prepaid:
            yield period


def _hold(contract: Contract, period: Span, cause: Refusal) -> Hold:
    words = in_both_languages(cause)
    return Hold(
        contract=contract,
        period_start=period.start,
        period_end=period.end,
        remedy=_REMEDIES.get(type(cause), Hold.Remedy.CONTRACT),
        cause_pl=words.pl,
        cause_en=words.en,
    )
