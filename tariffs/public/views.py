from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from config.common import clock
from config.common.forms import shown_on
from config.common.words import show
from tariffs.price_table import price_table
from tariffs.public.forms import DayForm
from tariffs.queries import DISTRIBUTION, SALE, price_book
from tariffs.rules.periods import gas_day
from tariffs.rules.vat import vat_percent


def price_list(request: HttpRequest) -> HttpResponse:
    form = DayForm({"on": request.GET.get("on") or show(gas_day(clock.now()))})
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        day, book = form.cleaned_data["on"], price_book()
        with shown_on(form, "on"):
            percent = vat_percent(book.vat_rates, day)
            tariffs = [*book.in_force(SALE, day), *book.price_lists_in_force(day), *book.in_force(DISTRIBUTION, day)]
            tables = [(company, price_table(tariff, day=day, percent=percent)) for company, tariff in tariffs]
            context |= {"day": day, "percent": percent, "tables": tables}
    return render(request, "public/price_list.html", context)
