"""Anybody's gas invoice, recomputed from the readings and prices printed on it."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from billing.invoices.presenting import LineView
from billing.models.frozen_invoice import Item
from config.common import forms as typed
from config.common.refusal import N_, Refusal
from config.common.security.rates import spend
from tariffs.queries import price_book
from tariffs.quotes.bills import HIGHEST_KWH_PER_M3, check_length
from tariffs.rules.facts import BillFacts, MeterState, Supply, Terms, VatRounding
from tariffs.rules.periods import Span
from tariffs.rules.pricing import price_bill
from tariffs.rules.printed import PRINTED_GROUP, printed_provider
from tariffs.rules.tariff import Price, Provider

_RATES = {
    "gas": _("Gas, gr/kWh"),
    "subscription": _("Subscription, zł/month"),
    "variable": _("Variable distribution, gr/kWh"),
    "fixed": _("Fixed distribution, zł/month"),
}
_SELLER = {Price.GAS_EXEMPT: "gas", Price.SUBSCRIPTION: "subscription"}
_OPERATOR = {Price.VARIABLE: "variable", Price.FIXED: "fixed"}


def _amount(label: Any) -> forms.Field:
    return typed.DecimalField(label=label, required=False, min_value=0, max_digits=14, decimal_places=5)


class CheckerForm(forms.Form):
    start = typed.DateField(label=_("Day of the previous reading"))
    opening = typed.WholeNumberField(label=_("Previous reading, m³"))
    end = typed.DateField(label=_("Day of the current reading"))
    closing = typed.WholeNumberField(label=_("Current reading, m³"))
    factor = typed.DecimalField(
        label=_("Conversion factor, kWh/m³"), min_value=1, max_value=HIGHEST_KWH_PER_M3, decimal_places=3
    )
    changed_on = typed.DateField(label=_("First day of the new prices"), required=False)
    at_change = typed.WholeNumberField(label=_("Reading on that day, if there was one, m³"), required=False)
    total = _amount(_("The invoice's gross total, zł"))
    is_first = forms.BooleanField(label=_("It is the contract's first invoice"), required=False)
    is_last = forms.BooleanField(label=_("It is the contract's last invoice"), required=False)
    per_line = forms.BooleanField(label=_("It shows VAT on each line"), required=False)

    sections = [
        (_("Readings"), ["start", "opening", "end", "closing", "factor"]),
        (_("Net prices"), list(_RATES)),
        (
            _("If prices changed in the period: only the new ones"),
            ["changed_on", "at_change", *(f"new_{name}" for name in _RATES)],
        ),
        (_("To compare"), ["total", "is_first", "is_last", "per_line"]),
    ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, label in _RATES.items():
            self.fields[name], self.fields[f"new_{name}"] = _amount(label), _amount(label)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        for name in ("gas", "variable", "new_gas", "new_variable"):
            if (rate := data.get(name)) and rate < Decimal("0.5"):
                self.add_error(name, _("This looks like złoty per kWh. Multiply it by 100 to get grosze."))
        changes = [data.get("at_change"), *(data.get(f"new_{name}") for name in _RATES)]
        if not self.errors and any(value is not None for value in changes) and not data["changed_on"]:
            self.add_error("changed_on", _("New prices need their first day."))
        return data


def _provider(data: dict[str, Any], names: dict[Price, str]) -> Provider | None:
    old, new = (
        {column: data[prefix + name] for column, name in names.items() if data[prefix + name] is not None}
        for prefix in ("", "new_")
    )
    rates = {date.min: old} | ({data["changed_on"]: old | new} if new else {})
    return printed_provider("", rates) if old or new else None


def _facts(data: dict[str, Any]) -> BillFacts:
    period = Span(data["start"], data["end"])
    check_length(period)
    seller, operator = _provider(data, _SELLER), _provider(data, _OPERATOR)
    if not (seller or operator):
        raise Refusal(N_("Enter at least one price."))
    states = [MeterState(period.start, data["opening"]), MeterState(period.end, data["closing"])]
    if data["at_change"] is not None:
        states.append(MeterState(data["changed_on"], data["at_change"]))
    terms = [Terms(date.min, PRINTED_GROUP, PRINTED_GROUP)]
    return BillFacts(
        period=period,
        issued=period.end,
        supply=Supply(
            seller,
            operator,
            terms,
            period.start if data["is_first"] else None,
            period.end if data["is_last"] else None,
        ),
        states=states,
        vat_rates=price_book().vat_rates,
        conversion_factor=data["factor"],
        vat_rounding=VatRounding.LINE if data["per_line"] else VatRounding.TOTAL,
    )


def check_bill(request: HttpRequest) -> HttpResponse:
    if request.GET:
        spend(request, "calculate")
    form = CheckerForm(request.GET or None)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        with typed.shown_on(form):
            bill, total = price_bill(_facts(form.cleaned_data)), form.cleaned_data["total"]
            lines = [LineView(Item.of(line, bill.vat_percent), bill.conversion.factor) for line in bill.lines]
            context |= {
                "bill": bill,
                "lines": lines,
                "difference": None if total is None else total - bill.gross,
            }
    return render(request, "public/checker.html", context)
