from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.corrections.own_readings import mendable
from billing.invoices import forecast_plans, forecasts, past_use
from billing.invoices.cases import Case, load_case
from billing.invoices.outlook import effect_of_report
from billing.invoices.prepaid import gas_left
from billing.invoices.presenting import MonthRow, use_chart
from billing.models import Invoice, UseReport
from config.common import clock
from config.common.access import user_of
from config.common.forms import WholeNumberField
from config.common.lists import csv_response
from config.common.pages import Done, form_page, reported
from config.common.words import show
from customers.contracts.settlement_choice import Choice, choice_for, choose_group
from customers.dossier import as_facts
from customers.models import Contract, Reading
from customers.models.contract import FORECAST_MONTHS
from customers.ownership import own_contract, readings_of
from customers.readings.operations import can_withdraw, withdraw_reading
from customers.readings.self_service import is_sent_by
from tariffs.rules.periods import Span, add_months, gas_day
from tariffs.rules.rounding import to_whole
from tariffs.rules.schedule import stretch_on
from tariffs.rules.tariff import Group
from tariffs.rules.yearly import year_of_bills

UNITS = {"kwh": "kWh", "m3": "m³", "gross": "zł"}


def _case(request: HttpRequest, pk: int) -> Case:
    return load_case(own_contract(request, pk).pk)


def _plan_in_words(case: Case, today: date) -> str:
    if not forecast_plans.plans_allowed(case, today):
        return ""
    plan = forecast_plans.plan_of(case, today)
    words = [
        str(dict(FORECAST_MONTHS)[plan.months]),
        _("level") if plan.levelled_over else _("by season"),
        _("all issued with the settlement") if plan.is_schedule else "",
    ]
    return ", ".join(filter(None, words))


def use_by_month(case: Case, request: HttpRequest) -> dict[str, Any]:
    """The chart of use and its numbers, in the unit that the address asks for."""
    unit = next((name for name in UNITS if name == request.GET.get("unit")), "kwh")
    months = past_use.last_twelve_months(case.billed, case.contract.billed_until) if case.billed else []
    values = [
        MonthRow(
            month.start,
            getattr(now, unit, None),
            getattr(before, unit, None),
            now.span if now and now.span != month else None,
        )
        for month, now, before in months
    ]
    return {
        "unit": unit,
        "units": UNITS,
        "months": values[::-1],
        "chart": use_chart(values, unit=UNITS[unit]) if values else None,
    }


@login_required
def contract_page(request: HttpRequest, pk: int) -> HttpResponse:
    case, today = _case(request, pk), gas_day(clock.now())
    user = user_of(request)
    terms = case.dossier.terms_on(today)
    context = {
        "contract": case.contract,
        "terms": terms,
        **use_by_month(case, request),
        "readings": [
            (
                reading,
                reading.kind_under(case.contract),
                is_sent_by(reading, user) and can_withdraw(case.dossier.site, reading),
            )
            for reading in readings_of(case.contract)[:30]
        ],
        "mendable": [each.reading for each in mendable(case, by=user, today=clock.today())],
        "choice": choice_for(case.dossier, today),
        "pays_forecasts": case.contract.pays_forecasts and forecast_plans.frequency(case, today),
        "plan": _plan_in_words(case, today),
        "last_forecast": next(reversed(case.of_kind(Invoice.Kind.FORECAST)), None),
        "report": forecasts.reports_in_force([case.contract.pk], today).last(),
        "left": gas_left(case, spell) if (spell := case.dossier.prepaid_spell(today)) else None,
    }
    return render(request, "portal/contract.html", context)


@login_required
def export_readings(request: HttpRequest, pk: int) -> HttpResponse:
    contract = own_contract(request, pk)
    readings = readings_of(contract).filter(status=Reading.Status.ACCEPTED).reverse()
    header = [_("date"), _("meter"), _("reading, m³"), _("kind")]
    return csv_response(
        [header, *([r.date, r.meter.serial, r.value, r.kind_under(contract)] for r in readings)], name="odczyty"
    )


@require_POST
@login_required
def withdraw(request: HttpRequest, pk: int, reading: int) -> HttpResponse:
    own = get_object_or_404(readings_of(own_contract(request, pk)), pk=reading)
    if not is_sent_by(own, user_of(request)):
        raise Http404
    with reported(request, _("The reading is withdrawn. You can send it again.")):
        withdraw_reading(own, by=user_of(request), now=clock.now())
    return redirect("portal:contract", pk)


class GroupForm(forms.Form):
    group = forms.CharField(max_length=20)


@login_required
def settlement_choice(request: HttpRequest, pk: int) -> HttpResponse:
    case, today = _case(request, pk), gas_day(clock.now())
    choice = choice_for(case.dossier, today)
    if choice is None:
        raise Http404

    def act(data: dict[str, Any]) -> Done:
        terms = choose_group(pk, code=data["group"], today=today)
        done = _("From %(day)s you are in group %(group)s. Please send us a reading on that day.")
        return Done(
            done % {"day": show(terms.valid_from), "group": terms.seller_group},
            reverse("portal:contract", args=[pk]),
        )

    kwh = _yearly_kwh(case)
    return form_page(
        request,
        GroupForm,
        act,
        title=_("How often you are settled"),
        submit=_("Change my group"),
        template="portal/settlement.html",
        choice=choice,
        kwh=kwh,
        costs=_costs(case, choice, kwh, today),
    )


def _yearly_kwh(case: Case) -> int:
    """The last twelve billed months, or the declared use where there are not yet twelve."""
    year = Span(add_months(case.contract.billed_until, -12), case.contract.billed_until)
    billed = past_use.within(case.billed, year)
    if billed and billed.span == year:
        return int(billed.kwh)
    return to_whole(case.contract.annual_m3 * case.dossier.site.typical_kwh_per_m3)


def _costs(case: Case, choice: Choice, kwh: int, today: date) -> list[tuple[Group, Decimal]]:
    stretch = stretch_on(case.dossier.supply, today)
    operator = stretch.operator.tariff if stretch.operator else None
    year = partial(
        year_of_bills,
        seller=stretch.leading.tariff,
        operator=operator,
        kwh=kwh,
        on=today,
        vat_rates=case.dossier.book.vat_rates,
    )
    terms = as_facts(case.dossier.terms_on(today))
    return [
        (group, sum((bill.gross for bill in year(terms=replace(terms, seller_group=group.code))), Decimal()))
        for group in choice.groups
    ]


class UseReportForm(forms.Form):
    annual_m3 = WholeNumberField(label=gettext_lazy("How many m³ do you expect to use in a year?"))
    reason = forms.CharField(label=gettext_lazy("What has changed?"), max_length=200)


@login_required
def report_use(request: HttpRequest, pk: int) -> HttpResponse:
    contract = own_contract(request, pk)
    done = Done(_("Thank you. Your next forecasts will follow it."), reverse("portal:contract", args=[pk]))
    intro = _("Forecasts follow your figure for a year. The settlement still charges what the meter shows.")
    return use_report_page(request, contract, done, title=_("Report a change in use"), intro=intro, submit=_("Report"))


def use_report_page(
    request: HttpRequest, contract: Contract, done: Done, *, form: type[UseReportForm] = UseReportForm, **words: Any
) -> HttpResponse:
    """Takes a reported change in use, after showing its effect."""

    def act(data: dict[str, Any]) -> Done:
        today, pk = clock.today(), contract.pk
        last = forecasts.reports_in_force([pk], today).values_list("annual_m3", flat=True).last()
        effects = effect_of_report(load_case(pk), data["annual_m3"], today=today, reported_m3=last)
        shown = {"effects": effects, "year": effects[1], "change": abs(effects[1].difference)} if effects else {}
        UseReport.objects.create(contract=contract, reported_on=today, **data)
        return replace(done, context=shown)

    return form_page(request, form, act, preview="portal/_use_effect.html", **words)
