"""Finds invoices that no correction can mend, because the facts now cut their days differently."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from billing.corrections.cancelling import Reasons, cancel_and_bill_again, cuts_of_former_terms
from billing.corrections.repricing import CONTRACT_ENDED, latest_state
from billing.invoices.cases import Case
from billing.invoices.drafting import is_deducted_by
from billing.invoices.forecasts import expected_use, reports_in_force
from billing.invoices.settling import Outcome
from billing.ledger.queries import account_of
from billing.models import Invoice, UseReport
from billing.models.base import ZERO
from config.common.refusal import N_, Bilingual, Message, Refusal
from config.common.rehearsal import rehearsal
from tariffs.rules.periods import DAY, Span, add_months

# A forecast is a guess, and its settlement evens it out. Only one that is further off than this is worth a document.
FORECAST_TOLERANCE = Decimal("0.1")


@dataclass(frozen=True)
class Rebilling:
    """What cancelling invoices and billing again issues."""

    outcome: Outcome

    @property
    def difference(self) -> Decimal:
        return sum((each.payable for each in self.outcome.invoices), ZERO)

    @property
    def fingerprint(self) -> str:
        figures = [
            (each.kind, each.corrects_id, each.revision, each.payable, [item.tidied().figures for item in each.items])
            for each in self.outcome.invoices
        ]
        return hashlib.sha256(repr(figures).encode()).hexdigest()


def rehearse(reasons: Reasons, *, now: datetime) -> Rebilling:
    """Cancels and bills again in a transaction that is rolled back. Refuses if a period cannot be priced."""
    with rehearsal():
        outcome = cancel_and_bill_again(reasons, now=now)
    if outcome.holds:
        raise Refusal("%(cause)s", cause=Bilingual(outcome.holds[0].cause_pl, outcome.holds[0].cause_en))
    return Rebilling(outcome)


def past_the_end(case: Case, settlements: Sequence[Invoice]) -> Reasons:
    """The settlements with days after the contract's end. They need nobody's judgement."""
    end = case.contract.span.end
    return {each: Message(CONTRACT_ENDED, day=end - DAY) for each in settlements if each.period_end > end}


def wrongly_cut(
    case: Case, settlements: Sequence[Invoice], *, latest: Callable[[Invoice], Invoice] = latest_state
) -> Reasons:
    """The other settlements that would not be issued for the same days today, each with its reason."""
    return {each: why for each in settlements if (why := next(_faults(case, each, latest(each)), None))}


def needlessly_cut(case: Case, settlements: Sequence[Invoice]) -> Reasons:
    """The settlements on both sides of a cut that only mistaken terms called for, such as a month's end."""
    why = N_("The contract's terms have been mended, so no billing period ends on %(day)s.")
    return {
        each: Message(why, day=day - DAY)
        for day in cuts_of_former_terms(case, settlements)
        for each in settlements
        if day in (each.period_start, each.period_end)
    }


def _faults(case: Case, settlement: Invoice, latest: Invoice) -> Iterator[Message]:
    dossier, period = case.dossier, settlement.period
    if dossier.terms_on(period.start).prepaid:
        yield Message(N_("The gas for these days is bought by top-up, so no settlement is due."))
    for day in sorted(day for day in case.contract.turning_days if period.start < day < period.end):
        yield Message(N_("The contract's terms changed on %(day)s, so the days are billed in parts."), day=day)
    if dossier.latest_period_end(period.start) < period.end:
        yield Message(N_("Above 110 kWh/h each month is billed on its own."))
    for day in sorted({period.start, period.end} - set(dossier.site.days_read(period))):
        yield Message(N_("The reading of %(day)s was withdrawn."), day=day)
    priced_with = latest.details.priced_with
    if priced_with and priced_with.contract_end == period.end != case.contract.end:
        yield Message(N_("It was issued as the final bill, but the contract goes on."))
    if _deducts_other_former_forecasts(case, settlement):
        yield Message(N_("The forecasts taken over from the former system have changed."))


def _deducts_other_former_forecasts(case: Case, settlement: Invoice) -> bool:
    def first_to_deduct(forecast: Span) -> Span | None:
        return next((each.span for each in case.billed if is_deducted_by(case, each.span, forecast)), None)

    # Behind a cancelled settlement, it is that one's replacement that will deduct them.
    is_in_turn = settlement.period_end <= case.contract.billed_until
    return any(
        each.settlement_id == settlement.pk
        if each.withdrawn_because
        else is_in_turn and each.settlement_id is None and first_to_deduct(each.period) == settlement.period
        for each in case.former_forecasts
    )


def outdated_forecasts(case: Case) -> Reasons:
    """The forecasts that rest on a figure which has since been mended, or that charge for suspended days.

    Once its days are read, the settlement evens a forecast out. All that is left is the interest on one too high.
    """
    last_read, found, too_high = case.dossier.last_closing_day(), [], []
    forecasts = _recent_forecasts(case)
    reports = list(reports_in_force([case.contract.pk], forecasts[0].issued_on)) if forecasts else []
    for forecast in forecasts:
        if _heeds_news_until(forecast) <= (case.contract.reconnected_on or date.min):
            continue
        m3 = _as_it_should_have_been(case, forecast, reports)
        if abs(m3 - forecast.volume_m3) > max(Decimal(1), FORECAST_TOLERANCE * m3):
            if forecast in case.open_forecasts and forecast.period_start >= last_read:
                found.append(forecast)
            elif forecast.volume_m3 > m3:
                too_high.append(forecast)
    why = N_("The forecast of %(was)s m³ rested on details that have since been mended.")
    return {each: Message(why, was=each.volume_m3) for each in [*_not_paid_in_time(case, too_high), *found]}


def _recent_forecasts(case: Case) -> list[Invoice]:
    """The open ones, and those deducted within a year of the last settled day, in order of issue."""
    since, still_open = add_months(case.contract.billed_until, -12), {each.pk for each in case.open_forecasts}
    recent = {each.pk for each in case.of_kind(Invoice.Kind.FORECAST) if each.period_end > since}
    return sorted([*Invoice.objects.filter(pk__in=recent - still_open), *case.open_forecasts], key=lambda each: each.pk)


def _not_paid_in_time(case: Case, forecasts: Sequence[Invoice]) -> list[Invoice]:
    if not forecasts:
        return []
    # What was paid when does not depend on the account's day.
    standing = account_of(case.issuer, case.contract.customer, forecasts[-1].issued_on).standing
    debts = ((each, standing.debt_of(each.pk)) for each in forecasts)
    return [each for each, debt in debts if debt and (debt.open or any(on > each.due_on for on, _ in debt.payments))]


def _as_it_should_have_been(case: Case, forecast: Invoice, reports: Sequence[UseReport]) -> int:
    """On today's facts about what was known then. Later readings and reports are news, and no fault of the forecast."""
    dials = case.dossier.site.dials
    actual = (each for dial in dials for each in (*dial.readings, *dial.aside) if not each.is_estimate)
    known = {each.date for each in actual if each.entered_at <= forecast.created_at}
    states = [each for each in case.dossier.comparable_states(forecast.period) if each.day in known]
    heard = (add_months(forecast.issued_on, -12), _heeds_news_until(forecast))
    reported = next((each.annual_m3 for each in reversed(reports) if heard[0] < each.reported_on <= heard[1]), None)
    levelled_over = forecast.details.usage.levelled_over if forecast.details.usage else None
    return expected_use(case, forecast.period, reported_m3=reported, states=states, levelled_over=levelled_over)[0]


def _heeds_news_until(forecast: Invoice) -> date:
    """One issued ahead follows what the customer reports before its days begin (PGNiG pt 4.3)."""
    return max(forecast.issued_on, forecast.period_start)
