"""Gives each closed, unbilled period its settlement, and holds a contract that cannot be billed."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import chain

from django.db import models, transaction

from billing.invoices.cases import Case, load_cases
from billing.invoices.drafting import FallbackNotAllowed, Unconfirmed, draft_settlement
from billing.invoices.issuing import Draft, issue
from billing.invoices.past_use import Billed
from billing.invoices.unusual import surprise_in
from billing.issuers.operations import NoIssuer
from billing.models import CorrectionDraft, Hold, Invoice
from config.common import bulk
from config.common.isolation import cause_of
from config.common.prepared import KEYS, Prepared
from config.common.refusal import Message
from config.common.words import in_both_languages
from customers.models import Contract
from tariffs.queries import price_book
from tariffs.rules.errors import MissingCalorific, MissingIndex, NoTariff, PriceRanOut
from tariffs.rules.periods import Span

_REMEDIES: dict[type[Message], str] = {
    NoTariff: Hold.Remedy.TARIFF,
    Unconfirmed: Hold.Remedy.UNCONFIRMED,
    MissingCalorific: Hold.Remedy.CALORIFIC,
    FallbackNotAllowed: Hold.Remedy.FALLBACK,
    MissingIndex: Hold.Remedy.PRICES,
    PriceRanOut: Hold.Remedy.PRICES,
    NoIssuer: Hold.Remedy.ISSUER,
}
IN_THE_LOG = "billing: Contract"
_HOLDS = Prepared(Hold.objects.filter(contract__in=KEYS))


@dataclass
class Outcome:
    """What a step of billing issued, and what it had to hold."""

    invoices: list[Invoice] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)


@transaction.atomic
def bill_contracts(
    contract_ids: Collection[int], *, until: date, now: datetime, holds_unusual: bool = False
) -> Outcome:
    """Issues a settlement for each closed period. Safe to repeat, as it reads what is billed under the points' locks."""
    drafts: list[Draft] = []
    holds, advanced, refilled = [], defaultdict(list), []
    cases = load_cases(contract_ids, price_book(), lock=True, unbilled_only=True)
    former_holds = _HOLDS.load(contract_ids)
    kept = {hold.contract_id: hold for hold in former_holds if hold.remedy in Hold.AWAITING_STAFF}
    for case in cases:
        earlier, stop = list(case.billed), kept.get(case.contract.pk)
        own, hold = draft_periods(case, until=min(until, stop.period_start) if stop else until, today=now.date())
        if stop:
            hold = None
        elif holds_unusual and (unusual := _hold_if_unusual(case, own, earlier)):
            own, hold = [], unusual
        drafts += own
        holds += [hold] if hold else []
        if own:
            advanced[case.settled_until()].append(case.contract.pk)
            if case.billed[-1].span.end > own[-1].period.end:
                refilled.append(case.contract.pk)
    if advanced:
        ends = models.Case(
            *(models.When(pk__in=bulk.among(ids), then=models.Value(end)) for end, ids in advanced.items())
        )
        Contract.objects.filter(pk__in=bulk.among([*chain(*advanced.values())])).update(billed_until=ends)
    # Settlements behind a cancelled one were out of sight of whatever marks a contract for a recheck.
    if refilled:
        Contract.objects.filter(pk__in=refilled).update(needs_recheck=True)
    # A draft that cancels a forecast must now cancel its settlement too.
    if deducting := [each.contract for each in drafts if each.forecasts]:
        drafted = CorrectionDraft.objects.filter(invoice__contract__in=deducting)
        Contract.objects.filter(pk__in=drafted.values("invoice__contract")).update(needs_recheck=True)
    if passed := [hold.pk for hold in former_holds if hold.contract_id not in kept]:
        Hold.objects.filter(pk__in=passed).delete()
    holds = [*Hold.objects.bulk_create(holds), *(hold for hold in kept.values() if hold.period_start < until)]
    # Last, since it takes the counter, for which other workers wait.
    return Outcome(issue(drafts, now=now), holds)


def _hold_if_unusual(case: Case, drafts: list[Draft], earlier: list[Billed]) -> Hold | None:
    """One unusual bill holds back all of the contract's, since a wrong reading spoils the periods on both its sides."""
    for draft in drafts:
        if surprise := surprise_in(draft, case.dossier, earlier):
            days = Span(drafts[0].period.start, drafts[-1].period.end)
            return hold_of(case.contract, days, surprise.words, remedy=Hold.Remedy.UNUSUAL)
    return None


def draft_periods(case: Case, *, until: date, today: date) -> tuple[list[Draft], Hold | None]:
    """Drafts a settlement for each closed period, in order. The first that cannot be priced holds back the rest."""
    drafts = []
    for period in _billable_periods(case, min(until, today)):
        try:
            drafts.append(draft_settlement(case, period, today=today))
        except Exception as error:
            return drafts, hold_of(case.contract, period, cause_of(error, what=IN_THE_LOG, pk=case.contract.pk))
    return drafts, None


def _billable_periods(case: Case, until: date) -> Iterator[Span]:
    start = case.contract.billed_until
    later = [each.span for each in case.billed if each.span.end > start]
    for closed in case.dossier.unbilled_periods(until):
        for period in closed.cut_at(day for span in later for day in (span.start, span.end)):
            # Prepaid gas is invoiced at top-up; its readings close nothing.
            if not (case.dossier.terms_on(period.start).prepaid or any(period.start in span for span in later)):
                yield period


def hold_of(contract: Contract, period: Span, cause: Message, *, remedy: str = "") -> Hold:
    """Makes the unsaved hold of a period that cannot be billed."""
    words = in_both_languages(cause)
    return Hold(
        contract=contract,
        period_start=period.start,
        period_end=period.end,
        remedy=remedy or _REMEDIES.get(type(cause), Hold.Remedy.CONTRACT),
        cause_pl=words.pl,
        cause_en=words.en,
    )
