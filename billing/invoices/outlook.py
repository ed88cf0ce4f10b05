"""What a customer can expect to pay: so far, at the next settlement, and after a change in use. Nothing is stored."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.invoices.cases import Case
from billing.invoices.drafting import check_confirmed, is_deducted_by
from billing.invoices.forecast_plans import WEEK, next_period, plan_of
from billing.invoices.forecasts import expected_use, newest_calorific
from billing.models import Invoice
from config.common.refusal import Refusal
from customers.dossier import Dossier
from tariffs.rules.facts import BillFacts, MeterState
from tariffs.rules.periods import Span, add_months, month_of
from tariffs.rules.pricing import price_bill


@dataclass(frozen=True)
class Estimate:
    period: Span
    m3: int
    gross: Decimal


@dataclass(frozen=True)
class Outlook:
    # None on a period's first day, and once the settlement is due.
    so_far: Estimate | None
    settlement: Estimate
    # The next one, if it comes before the settlement.
    forecast: Estimate | None
    # What the settlement will deduct, of the forecasts issued by now.
    forecasts: Decimal

    @property
    def next_bill(self) -> Estimate:
        """The next forecast, or else what the settlement will ask for."""
        return self.forecast or replace(self.settlement, gross=self.settlement.gross - self.forecasts)


@dataclass(frozen=True)
class Effect:
    """The same days before and after a reported change in use."""

    before: Estimate
    after: Estimate

    @property
    def difference(self) -> Decimal:
        return self.after.gross - self.before.gross


def outlook(case: Case, *, today: date, reported_m3: int | None = None) -> Outlook | None:
    """Prices the unbilled days: as measured up to the last reading, and as forecast after it.

    None for a prepaid meter, outside the contract, and where a price or a calorific value is lacking.
    """
    dossier, start = case.dossier, case.contract.billed_until
    if today not in dossier.metered or start > today or any(dossier.terms_on(day).prepaid for day in (start, today)):
        return None
    closed = next(dossier.unbilled_periods(today), None)
    end = closed.end if closed else _likely_reading_day(case.dossier, start, today)
    with suppress(Refusal):
        settlement = _unbilled(case, Span(start, end), today, reported_m3)
        so_far = _unbilled(case, Span(start, today), today, reported_m3) if start < today < end else None
        forecast = None if closed else _next_forecast(case, today, reported_m3)
        return Outlook(so_far, settlement, forecast, _forecasts_for(case, settlement.period))
    return None


def effect_of_report(
    case: Case, annual_m3: int, *, today: date, reported_m3: int | None
) -> tuple[Effect, Effect] | None:
    """Gives the effect on next month, and on the twelve from it, or None where they cannot be priced."""
    first = month_of(today).end
    if year := Span(first, add_months(first, 12)).overlap(case.dossier.metered):
        months = year.cut_at(month.start for month in year.months())
        with suppress(Refusal):
            before, after = ([_forecast(case, days, today, m3) for days in months] for m3 in (reported_m3, annual_m3))
            return Effect(before[0], after[0]), Effect(_summed(before, year), _summed(after, year))
    return None


def _likely_reading_day(dossier: Dossier, last: date, today: date) -> date:
    """A monthly reader who is later than last time has until the month's end. Any other late reading may come today."""
    is_monthly = dossier.reads_monthly_on(today)
    day = add_months(last, 1) if is_monthly else dossier.next_scheduled_reading(last)
    if day <= today:
        day = month_of(today).last_day if is_monthly else today
    return min(day, dossier.latest_period_end(last))


def _unbilled(case: Case, period: Span, today: date, reported_m3: int | None) -> Estimate:
    facts = case.facts(period, issued=today)
    states = list(facts.states) or [MeterState(period.start, 0)]
    if states[-1].day < period.end:
        m3, _how = expected_use(case, Span(states[-1].day, period.end), reported_m3=reported_m3)
        states.append(MeterState(period.end, states[-1].m3 + m3))
    return _priced(case, replace(facts, states=states))


def _next_forecast(case: Case, today: date, reported_m3: int | None) -> Estimate | None:
    plan = plan_of(case, today)
    if plan.is_schedule or not case.contract.pays_forecasts:
        return None
    # It is issued today, or once the last one's turn has passed or its days have.
    days = [today]
    for last in case.of_kind(Invoice.Kind.FORECAST)[-1:]:
        days += [last.issued_on + WEEK, add_months(last.issued_on, 1), last.period_end]
    period = next(filter(None, (next_period(case, day) for day in sorted(days) if day >= today)), None)
    return _forecast(case, period, today, reported_m3, plan.levelled_over) if period else None


def _forecast(
    case: Case, period: Span, today: date, reported_m3: int | None, levelled_over: Span | None = None
) -> Estimate:
    m3, _how = expected_use(case, period, reported_m3=reported_m3, levelled_over=levelled_over)
    states = [MeterState(period.start, 0), MeterState(period.end, m3)]
    return _priced(case, replace(case.facts(period, issued=today), states=states, fixed_charged_until=None))


def _priced(case: Case, facts: BillFacts) -> Estimate:
    """At the newest calorific value, and at the last known prices where later ones are not out yet."""
    factor = newest_calorific(case, facts.issued).kwh_per_m3
    bill = price_bill(replace(facts, supply=facts.supply.prolonged(), conversion_factor=factor, is_forecast=True))
    check_confirmed(bill)
    return Estimate(bill.period, bill.volume_m3, bill.gross)


def _summed(estimates: list[Estimate], period: Span) -> Estimate:
    return Estimate(period, sum(each.m3 for each in estimates), sum((each.gross for each in estimates), Decimal()))


def _forecasts_for(case: Case, period: Span) -> Decimal:
    ours = [(each.period, each.gross) for each in case.open_forecasts]
    former = [each for each in case.former_forecasts if not (each.settlement_id or each.withdrawn_because)]
    issued = [*ours, *((each.period, each.as_deducted.gross) for each in former)]
    return sum((gross for days, gross in issued if is_deducted_by(case, period, days)), Decimal())
