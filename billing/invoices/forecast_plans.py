"""Which days get a forecast, and when: by the tariff group and the contract's plan (PGNiG pt 4.3).

Whatever makes a forecast due sooner here must do so in `forecasts_due` too.
"""

from dataclasses import dataclass
from datetime import date

from billing.invoices.cases import Case
from billing.ledger.queries import usual_due_date
from billing.models import Invoice
from tariffs.rules.forecasting import months_allowed, schedule_periods
from tariffs.rules.parameters import Forecasts
from tariffs.rules.periods import DAY, Span, add_months, month_of

WEEK = 7 * DAY


@dataclass(frozen=True)
class Plan:
    """A contract's plan of forecasts, as far as its tariff group allows it."""

    months: int = 1
    levelled_over: Span | None = None
    is_schedule: bool = False


def plan_of(case: Case, today: date) -> Plan:
    """A group that is settled more often than the plan assumed gets the longest plan that fits."""
    contract = case.contract
    if (contract.forecast_months, contract.level_forecasts, contract.forecast_schedule) == (1, False, False):
        return Plan()
    if not (allowed := plans_allowed(case, today)):
        return Plan()
    months = max(each for each in allowed if each <= contract.forecast_months)
    return Plan(months, _being_settled(case) if contract.level_forecasts else None, contract.forecast_schedule)


def plans_allowed(case: Case, today: date) -> list[int]:
    """In months. Empty where forecasts are weekly, or there are none."""
    if frequency(case, today) != Forecasts.MONTHLY or case.dossier.is_large_on(today):
        return []
    return months_allowed(_being_settled(case))


def _being_settled(case: Case) -> Span:
    """The days from the last reading up to the next scheduled one."""
    last_reading = case.dossier.last_closing_day()
    return Span(last_reading, case.dossier.next_scheduled_reading(last_reading))


def due_schedule(case: Case, plan: Plan, today: date) -> list[tuple[Span, date]]:
    """Each instalment's days and due date: the end of those days, and never within a month of the one before."""
    contract, settled = case.contract, _being_settled(case)
    if settled.start > contract.billed_until or any(today in each.span for each in contract.all_suspensions):
        return []
    ends = (each.period_end for each in case.of_kind(Invoice.Kind.FORECAST))
    days = Span(max(settled.start, _first_day_of_our_own(case, today), *ends), min(settled.end, contract.span.end))
    earliest = max([usual_due_date(case.issuer, today), *(add_months(each.due_on, 1) for each in case.open_forecasts)])
    instalments = []
    for period in schedule_periods(days, months=plan.months, today=today):
        if not _is_forecast_on(case, period.start):
            break
        instalments.append((period, max(period.end, earliest)))
        earliest = add_months(instalments[-1][1], 1)
    return instalments


def _is_forecast_on(case: Case, day: date) -> bool:
    """Terms already set for a later day may bring a prepaid meter, or monthly settlements."""
    dossier = case.dossier
    return not (dossier.terms_on(day).prepaid or dossier.reads_monthly_on(day) or dossier.is_large_on(day))


def frequency(case: Case, today: date) -> Forecasts | None:
    stretch = case.dossier.stretch_on(today)
    # Never for those who send monthly readings (PGNiG pt 4.3.1), whatever the table says.
    if stretch is None or stretch.prepaid or stretch.leading.group.monthly_self_readings:
        return None
    return stretch.leading.group.forecasts


def next_period(case: Case, today: date) -> Span | None:
    """Up to the end of the week or of the plan's months, unless supply is suspended, the last forecast is too recent
    or the settlement is due by then."""
    dossier, how_often = case.dossier, frequency(case, today)
    if how_often is None or any(today in each.span for each in case.contract.all_suspensions):
        return None
    last_reading = dossier.last_closing_day()
    start, month = last_reading, month_of(today)
    if earlier := case.of_kind(Invoice.Kind.FORECAST):
        last = max(earlier, key=lambda each: each.period_end)
        # One issued again in place of a cancelled one keeps that one's turn.
        attempts = [each.invoice for each in case.cancelled if each.invoice.kind == Invoice.Kind.FORECAST]
        turn = min([last.issued_on, *(each.issued_on for each in attempts if each.period_end == last.period_end)])
        if today < (add_months(turn, 1) if how_often == Forecasts.MONTHLY else turn + WEEK):
            return None
        start = max(start, last.period_end)
    scheduled = (each.due_on for each in case.open_forecasts if each.details.in_schedule)
    if any(usual_due_date(case.issuer, today) < add_months(due_on, 1) for due_on in scheduled):
        return None
    start = max(start, _first_day_of_our_own(case, today))
    end = add_months(month.start, plan_of(case, today).months) if how_often == Forecasts.MONTHLY else today + WEEK
    if dossier.is_large_on(today):
        start, last_reading = max(start, month.start), max(last_reading, month.start)
    settled_on = min(dossier.next_scheduled_reading(last_reading), dossier.contract.span.end)
    return Span(start, end) if start <= today and end < settled_on else None


def _first_day_of_our_own(case: Case, today: date) -> date:
    """Earlier days may have had forecasts from the system that the contract was taken over from."""
    entered_on = case.contract.entered_on
    entered = month_of(entered_on).start if entered_on and entered_on <= today else date.min
    return max([entered, *(each.period_end for each in case.former_forecasts if not each.withdrawn_because)])
