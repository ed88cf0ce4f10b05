from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from config.common import clock
from config.common.forms import shown_on
from config.common.security.rates import spend
from config.common.words import show
from tariffs.price_table import price_table
from tariffs.public.calculator import Household, yearly_costs
from tariffs.public.forms import CalculatorForm, DayForm
from tariffs.queries import DISTRIBUTION, SALE, price_book
from tariffs.rules.periods import gas_day
from tariffs.rules.rounding import to_whole
from tariffs.rules.tariff import SMALL_CAPACITY, Excise
from tariffs.rules.vat import vat_percent


def price_list(request: HttpRequest) -> HttpResponse:
    form = DayForm({"on": request.GET.get("on") or show(gas_day(clock.now()))})
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        day, book = form.cleaned_data["on"], price_book()
        with shown_on(form, "on"):
            percent = vat_percent(book.vat_rates, day)
            tariffs = [each for kind in (SALE, DISTRIBUTION) for each in book.in_force(kind, day)]
            tables = [(company, price_table(tariff, day=day, percent=percent)) for company, tariff in tariffs]
            context |= {"day": day, "percent": percent, "tables": tables}
    return render(request, "public/price_list.html", context)


def calculator(request: HttpRequest) -> HttpResponse:
    if request.GET:
        spend(request, "calculate")
    form = CalculatorForm(request.GET or None)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        data, book = form.cleaned_data, price_book()
        day = data["on"] or gas_day(clock.now())
        home = Household(
            annual_m3=data["annual_m3"],
            kwh=to_whole(data["annual_m3"] * data["factor"]),
            gas=data["gas"],
            capacity=data["capacity"] or SMALL_CAPACITY,
            excise=Excise.HEATING if data["heating"] else Excise.EXEMPT,
            prepaid=data["prepaid"],
        )
        with shown_on(form):
            results = [
                (title, sorted(yearly_costs(book, kind, home, on=day), key=lambda cost: cost.gross))
                for title, kind in ((_("Gas and subscription"), SALE), (_("Distribution"), DISTRIBUTION))
            ]
            context |= {"home": home, "factor": data["factor"], "day": day, "results": results}
    return render(request, "public/calculator.html", context)
