"""Instalments on forecast use, between the settlements of groups that allow them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, datetime

from django.db import transaction
from django.db.models import F, Q, QuerySet

from billing.invoices import past_use
from billing.invoices.cases import Case, load_cases
from billing.invoices.drafting import check_confirmed, draft_of, in_place_of
from billing.invoices.issuing import Draft, issue
from billing.models import Invoice, UseReport
from billing.models import frozen_invoice as frozen
from config.common.batches import batches
from config.common.refusal import N_, Message, Refusal
from config.common.words import in_both_languages
from customers.models import Contract
from tariffs.queries import price_book
from tariffs.rules.bill import Conversion, Method, MonthValue
from tariffs.rules.errors import MissingCalorific
from tariffs.rules.facts import MeterState
from tariffs.rules.forecasting import forecast_use
from tariffs.rules.parameters import Forecasts
from tariffs.rules.periods import DAY, Span, add_months, month_of
from tariffs.rules.pricing import price_bill
from tariffs.rules.seasons import History

WEEK = 7 * DAY


def issue_forecasts(
    *, now: datetime, contract_ids: Collection[int] | None = None
) -> tuple[list[Invoice], list[Message]]:
    """The invoices, and why some contracts got none."""
    today = now.date()
    invoices, skipped = [], []
    contracts = Contract.objects.in_force(today).filter(pays_forecasts=True)
    if contract_ids is not None:
        contracts = contracts.filter(pk__in=contract_ids)
    for batch in batches(list(contracts.values_list("pk", flat=True)), 200):
        with transaction.atomic():
            drafts = []
            reports = dict(reports_in_force(batch, today).values_list("contract", "annual_m3"))
            for case in load_cases(batch, price_book(), lock=True):
                try:
                    if period := next_period(case, today):
                        drafts.append(
                            draft_forecast(case, period, today=today, reported_m3=reports.get(case.contract.pk))
                        )
                except Refusal as cause:
                    skipped.append(Message("%(point)s: %(cause)s", point=case.contract.point, cause=cause))
            invoices += issue(drafts, now=now)
    return invoices, skipped


def reports_in_force(contract_ids: list[int], today: date) -> QuerySet[UseReport]:
    """Those of the last twelve months, unless a change of connection has brought a newer declaration."""
    recent = UseReport.objects.filter(contract__in=contract_ids, reported_on__gt=add_months(today, -12))
    return recent.filter(Q(contract__reconnected_on=None) | Q(contract__reconnected_on__lte=F("reported_on")))


def frequency(case: Case, today: date) -> Forecasts | None:
    stretch = case.dossier.stretch_on(today)
    # Never for those who send monthly readings (PGNiG pt 4.3.1), whatever the table says.
    if stretch is None or stretch.prepaid or stretch.leading.group.monthly_self_readings:
        return None
    return stretch.leading.group.forecasts


def next_period(case: Case, today: date) -> Span | None:
    """Up to the end of this month or week, unless supply is suspended, the last forecast is too recent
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
    start = max(start, _first_day_of_our_own(case, today))
    end = month.end if how_often == Forecasts.MONTHLY else today + WEEK
    if dossier.is_large_on(today):
        start, last_reading = max(start, month.start), max(last_reading, month.start)
    settled_on = min(dossier.next_scheduled_reading(last_reading), dossier.contract.span.end)
    return Span(start, end) if start <= today and end < settled_on else None


def _first_day_of_our_own(case: Case, today: date) -> date:
    """Earlier days may have had forecasts from the system that the contract was taken over from."""
    entered_on = case.contract.entered_on
    entered = month_of(entered_on).start if entered_on and entered_on <= today else date.min
    return max([entered, *(each.period_end for each in case.former_forecasts if not each.withdrawn_because)])


def expected_use(
    case: Case, period: Span, *, reported_m3: int | None, states: Sequence[MeterState] | None = None
) -> tuple[int, list[Message]]:
    """Forecasts the cubic metres of a period's days of supply, and says how. `states` stand in for today's history."""
    dossier = case.dossier
    share = dossier.terms_on(period.start).share / 100
    measured = dossier.comparable_states(period) if states is None else states
    history = History([MeterState(state.day, int(state.m3 * share)) for state in measured], dossier.season)
    idle = [each.span for each in case.contract.all_suspensions if each.span.overlap(period)]
    parts = [
        forecast_use(
            days,
            history=history,
            declared_m3=case.contract.annual_m3,
            reported_m3=reported_m3,
            large=dossier.is_large_on(period.start),
        )
        for days in period.cut_at(day for span in idle for day in (span.start, span.end))
        if not any(days.start in span for span in idle)
    ]
    suspended = N_("Supply was suspended from %(first)s to %(last)s, so no gas is forecast for those days.")
    notes = [
        Message(suspended, first=days.start, last=days.last_day) for span in idle if (days := span.overlap(period))
    ]
    return sum(m3 for m3, _how in parts), [*notes, *(how for _m3, how in parts)]


def draft_forecast(case: Case, period: Span, *, today: date, reported_m3: int | None) -> Draft:
    """Drafts the forecast of a period, at the newest calorific value."""
    m3, reasoning = expected_use(case, period, reported_m3=reported_m3)
    newest = max(
        (each for each in case.calorific if each.published <= today),
        key=lambda each: each.month,
        default=None,
    )
    if newest is None:
        raise MissingCalorific(N_("No calorific value was published before %(day)s."), day=today)
    facts = replace(
        case.facts(period, issued=today),
        states=[MeterState(period.start, 0), MeterState(period.end, m3)],
        conversion_factor=newest.kwh_per_m3,
        fixed_charged_until=None,
        is_forecast=True,
    )
    bill = price_bill(facts)
    check_confirmed(bill)
    if bill.unknown_prices:
        reasoning.append(Message(N_("Some prices are not known yet, so the forecast goes by the last known ones.")))
    earlier = past_use.a_year_earlier(case.billed, period)
    usage = frozen.Usage(
        nature=frozen.Nature.FORECAST,
        m3=m3,
        kwh=bill.energy_kwh,
        conversion=Conversion(bill.conversion.factor, Method.NEWEST, (MonthValue(newest.month, newest.kwh_per_m3),)),
        a_year_earlier=frozen.Quantity(int(earlier.m3), int(earlier.kwh)) if earlier else None,
        reasoning=tuple(map(in_both_languages, reasoning)),
    )
    draft = draft_of(case, facts, bill, kind=Invoice.Kind.FORECAST, usage=usage)
    return in_place_of(case, draft, case.cancelled_on(period, Invoice.Kind.FORECAST))
