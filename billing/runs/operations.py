"""What a billing run does with a contract: it rechecks its invoices, and then settles its closed periods."""

import logging
from collections.abc import Callable, Collection
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from billing.corrections.operations import contracts_to_recheck, recheck_contracts
from billing.invoices.forecasts import issue_schedules
from billing.invoices.settling import IN_THE_LOG, Outcome, bill_contracts, hold_of
from billing.locks import lock_contracts
from billing.models import FallbackPermit, Hold, Invoice, Issuer
from config.common.isolation import isolate
from customers.models import Contract, Reading
from customers.rounds import Among, Step, round_of
from tariffs.rules.periods import DAY, Span

logger = logging.getLogger(__name__)


def contracts_due(until: date, *, is_nightly: bool = False) -> list[int]:
    """Finds the contracts with a reading beyond what is billed. Whether it closes a period is for the tariff to say."""
    unbilled = Reading.objects.filter(
        meter__point=OuterRef("point"),
        status=Reading.Status.ACCEPTED,
        date__gt=OuterRef("billed_until"),
        date__lte=until,
    )
    contracts = Contract.objects.unfinished().filter(Exists(unbilled))
    if is_nightly:
        willing = Issuer.objects.filter(bills_nightly=True).values("company")
        contracts = contracts.filter(Q(seller__in=willing) | Q(seller=None, operator__in=willing))
    return list(contracts.values_list("pk", flat=True))


@transaction.atomic
def recheck_and_bill(
    contract_ids: Collection[int], *, until: date, now: datetime, holds_unusual: bool = False
) -> Outcome:
    """Brings the contracts' invoices up to date with their facts, then settles their closed periods.

    In that order, so that no gas stands on an estimate's invoice and on the next one at once.
    """
    # All the points first: once a correction holds the books, waiting for a point could deadlock.
    lock_contracts(contract_ids)

    def bill(batch: list[int]) -> Outcome:
        corrections = recheck_contracts(now=now, contract_ids=batch)
        outcome = bill_contracts(batch, until=until, now=now, holds_unusual=holds_unusual)
        issue_schedules(outcome.invoices, now=now)
        return Outcome([*corrections, *outcome.invoices], outcome.holds)

    outcome, failed = holding_failures(contract_ids, bill, until=until)
    if failed:
        logger.warning("Contracts held after a failure: %s of %s", len(failed), len(contract_ids))
        former = Hold.objects.filter(contract__in=[hold.contract_id for hold in failed])
        # A failure passes by itself, so it must not take the place of a hold that waits for staff.
        former.exclude(remedy__in=Hold.AWAITING_STAFF).delete()
        Hold.objects.bulk_create(failed, ignore_conflicts=True)
    return outcome


def holding_failures(
    contract_ids: Collection[int], bill: Callable[[list[int]], Outcome], *, until: date
) -> tuple[Outcome, list[Hold]]:
    """Bills all the contracts on which `bill` does not fail. The others' unsaved holds are in the outcome too."""
    done = isolate(contract_ids, lambda batch: [bill(batch)], what=IN_THE_LOG, size=len(contract_ids))
    failed = [
        hold_of(each, Span(each.billed_until, max(until, each.billed_until + DAY)), done.causes[each.pk])
        for each in Contract.objects.filter(pk__in=done.causes)
    ]
    invoices = [invoice for outcome in done.results for invoice in outcome.invoices]
    return Outcome(invoices, [hold for outcome in done.results for hold in outcome.holds] + failed), failed


def recheck_all(
    *, now: datetime, among: Among = None, note: Callable[[list[Invoice]], object] | None = None
) -> list[Invoice]:
    """Rechecks every marked contract. One that fails stays marked, so it is not billed either.

    `note` is given what a batch has issued, within that batch's transaction.
    """

    def recheck(batch: list[int]) -> list[Invoice]:
        issued = recheck_contracts(now=now, contract_ids=batch)
        if issued and note:
            note(issued)
        return issued

    with round_of(Step.RECHECK, Contract, among) as each:
        marked = contracts_to_recheck().values_list("pk", flat=True) if among is None else among
        return each.do(marked, recheck, size=50)


def allow_fallback(hold: Hold, *, by: User | None) -> None:
    """Records staff's word that a held period may be billed on the tariff's fallback factor."""
    FallbackPermit.objects.get_or_create(
        contract=hold.contract, period_start=hold.period_start, defaults={"given_by": by}
    )
