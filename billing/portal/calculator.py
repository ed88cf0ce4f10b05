"""What a year costs under the offers of the companies that issue invoices here."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from billing.models import Issuer
from config.common import clock
from config.common.forms import shown_on
from config.common.security.rates import spend
from tariffs.public.calculator import networks, yearly_costs
from tariffs.public.forms import CalculatorForm, DayForm
from tariffs.queries import DISTRIBUTION, SALE, price_book
from tariffs.rules.periods import gas_day


def calculator(request: HttpRequest) -> HttpResponse:
    if request.GET:
        spend(request, "calculate")
    # The day comes first, since it decides which networks there are to choose from.
    asked, book = DayForm(request.GET), price_book()
    day = asked.cleaned_data["on"] if asked.is_valid() else gas_day(clock.now())
    form = CalculatorForm(request.GET or None, networks=networks(book, day))
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        home = form.household()
        # Until a company is set up to issue invoices, the tariffs on file are nobody's competitors.
        issuers = set(Issuer.objects.values_list("company__code", flat=True)) or set(book.companies)
        sells_gas = any(book.provider(code, SALE).tariffs or code in book.price_lists for code in issuers)
        with shown_on(form):
            costs = list(yearly_costs(book, SALE if sells_gas else DISTRIBUTION, home, on=day, companies=issuers))
            # Beside a whole total, one for gas alone would look like the cheaper offer.
            costs = [cost for cost in costs if cost.operator_group] or costs
            context |= {
                "costs": sorted(costs, key=lambda cost: cost.gross),
                "home": home,
                "factor": form.cleaned_data["factor"],
                "day": day,
                "sells_gas": sells_gas,
            }
    return render(request, "public/calculator.html", context)
