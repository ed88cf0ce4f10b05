"""Instalments on forecast use, between the settlements of groups that allow them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import partial

from django.db import transaction
from django.db.models import F, Q, QuerySet

from billing.invoices import past_use
from billing.invoices.cases import Case, load_cases
from billing.invoices.drafting import check_confirmed, draft_of, in_place_of
from billing.invoices.forecast_plans import due_schedule, frequency, next_period, plan_of
from billing.invoices.issuing import Draft, due_date, issue
from billing.models import Invoice, UseReport
from billing.models import frozen_invoice as frozen
from config.common.batches import batches
from config.common.refusal import N_, Message, Refusal
from config.common.words import in_both_languages
from customers.models import Contract
from tariffs.queries import price_book
from tariffs.rules.bill import Conversion, Method, MonthValue
from tariffs.rules.errors import MissingCalorific
from tariffs.rules.facts import Calorific, MeterState
from tariffs.rules.forecasting import forecast_use, level_use
from tariffs.rules.parameters import Forecasts
from tariffs.rules.periods import Span, add_months, month_of
from tariffs.rules.pricing import price_bill
from tariffs.rules.seasons import History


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
                    drafts += due_drafts(case, today=today, reported_m3=reports.get(case.contract.pk))
                except Refusal as cause:
                    skipped.append(Message("%(point)s: %(cause)s", point=case.contract.point, cause=cause))
            invoices += issue(drafts, now=now)
    return invoices, skipped


def issue_schedules(settlements: Sequence[Invoice], *, now: datetime) -> None:
    """Follows each of these with its contract's schedule of forecasts. The daily step reports one that cannot be made."""
    if contract_ids := sorted(
        {each.contract.pk for each in settlements if each.contract and each.contract.forecast_schedule}
    ):
        issue_forecasts(now=now, contract_ids=contract_ids)


def due_drafts(case: Case, *, today: date, reported_m3: int | None) -> list[Draft]:
    """Drafts the forecasts that the contract's plan calls for today: one, a whole schedule, or none."""
    plan = plan_of(case, today)
    draft = partial(draft_forecast, case, today=today, reported_m3=reported_m3, levelled_over=plan.levelled_over)
    if plan.is_schedule:
        drafts = [draft(period, due_on=due_on) for period, due_on in due_schedule(case, plan, today)]
        schedule = tuple(frozen.Instalment(each.period, due_date(each, today), each.gross) for each in drafts)
        return [replace(each, details=replace(each.details, schedule=schedule)) for each in drafts]
    return [draft(period)] if (period := next_period(case, today)) else []


def reports_in_force(contract_ids: list[int], today: date) -> QuerySet[UseReport]:
    """Those of the last twelve months, unless a change of connection has brought a newer declaration."""
    recent = UseReport.objects.filter(contract__in=contract_ids, reported_on__gt=add_months(today, -12))
    return recent.filter(Q(contract__reconnected_on=None) | Q(contract__reconnected_on__lte=F("reported_on")))


def expected_use(
    case: Case,
    period: Span,
    *,
    reported_m3: int | None,
    states: Sequence[MeterState] | None = None,
    levelled_over: Span | None = None,
) -> tuple[int, list[Message]]:
    """Forecasts the cubic metres of a period's days of supply, and says how. `states` stand in for today's history."""
    dossier = case.dossier
    share = dossier.terms_on(period.start).share / 100
    measured = dossier.comparable_states(period) if states is None else states
    history = History([MeterState(state.day, int(state.m3 * share)) for state in measured], dossier.season)
    idle = [each.span for each in case.contract.all_suspensions if each.span.overlap(period)]
    seasonal = partial(
        forecast_use,
        history=history,
        declared_m3=case.contract.annual_m3,
        reported_m3=reported_m3,
        large=dossier.is_large_on(period.start),
    )
    pieces = period.cut_at(day for span in idle for day in (span.start, span.end))
    supplied = [days for days in pieces if not any(days.start in span for span in idle)]
    basis = []
    if levelled_over:
        whole, how = seasonal(levelled_over)
        parts = [level_use(days, settled=levelled_over, m3=whole) for days in supplied]
        basis.append(Message(N_("For all the days up to the settlement: %(how)s"), how=how))
    else:
        parts = [seasonal(days) for days in supplied]
    suspended = N_("Supply was suspended from %(first)s to %(last)s, so no gas is forecast for those days.")
    notes = [
        Message(suspended, first=days.start, last=days.last_day) for span in idle if (days := span.overlap(period))
    ]
    return sum(m3 for m3, _how in parts), [*notes, *basis, *(how for _m3, how in parts)]


def newest_calorific(case: Case, today: date) -> Calorific:
    """Finds the latest month's value among those published by today."""
    newest = max(
        (each for each in case.calorific if each.published <= today), key=lambda each: each.month, default=None
    )
    if newest is None:
        raise MissingCalorific(N_("No calorific value was published before %(day)s."), day=today)
    return newest


def draft_forecast(
    case: Case,
    period: Span,
    *,
    today: date,
    reported_m3: int | None,
    levelled_over: Span | None = None,
    due_on: date | None = None,
) -> Draft:
    """Drafts the forecast of a period, at the newest calorific value. With `due_on`, it belongs to a schedule."""
    m3, reasoning = expected_use(case, period, reported_m3=reported_m3, levelled_over=levelled_over)
    newest = newest_calorific(case, today)
    facts = replace(
        case.facts(period, issued=today),
        states=[MeterState(period.start, 0), MeterState(period.end, m3)],
        conversion_factor=newest.kwh_per_m3,
        fixed_charged_until=None,
        is_forecast=True,
    )
    # A plan may reach past the tariffs' last day. A monthly forecast waits for the next tariff instead.
    is_past_tariff = period.end > month_of(today).end and case.dossier.stretch_on(period.last_day) is None
    if is_past_tariff and frequency(case, today) == Forecasts.MONTHLY:
        facts = replace(facts, supply=facts.supply.prolonged())
    bill = price_bill(facts)
    check_confirmed(bill)
    if bill.unknown_prices or is_past_tariff:
        reasoning.append(Message(N_("Some prices are not known yet, so the forecast goes by the last known ones.")))
    earlier = past_use.a_year_earlier(case.billed, period)
    usage = frozen.Usage(
        nature=frozen.Nature.FORECAST,
        m3=m3,
        kwh=bill.energy_kwh,
        conversion=Conversion(bill.conversion.factor, Method.NEWEST, (MonthValue(newest.month, newest.kwh_per_m3),)),
        a_year_earlier=frozen.Quantity(int(earlier.m3), int(earlier.kwh)) if earlier else None,
        reasoning=tuple(map(in_both_languages, reasoning)),
        levelled_over=levelled_over,
    )
    draft = draft_of(case, facts, bill, kind=Invoice.Kind.FORECAST, usage=usage)
    if due_on:
        draft = replace(draft, due_on=due_on, details=replace(draft.details, in_schedule=True))
    return in_place_of(case, draft, case.cancelled_on(period, Invoice.Kind.FORECAST))
