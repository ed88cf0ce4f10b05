"""Staff's pages on contracts' prices: changing them, and those that need attention."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from config.common import clock
from config.common.access import staff_only
from config.common.pages import Done, form_page
from customers.contracts import price_watch
from customers.contracts.terms import change_prices
from customers.dossier import terms_on
from customers.forms.prices import PricesForm
from customers.models import Contract, Terms
from customers.views.contracts import about
from tariffs.models import PriceIndex

MOST_LISTED = 200


@staff_only("customers.change_contract")
def change(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = get_object_or_404(Contract, pk=pk, seller__isnull=False), clock.today()

    def act(data: dict[str, Any]) -> Done:
        data["index"] = PriceIndex.objects.filter(code=data["index"]).first()
        change_prices(pk, **data)
        return Done(_("The new terms are set."), contract.customer, {"contract": contract})

    initial = model_to_dict(terms_on(contract, today), exclude=["seller_group", "list_group"])
    initial["day"] = max(today, contract.start)
    if ending := price_watch.running_out(today).filter(contract=contract).first():
        initial |= {"day": ending.price_until, "price_until": None}
    return form_page(
        request,
        partial(PricesForm, seller=contract.seller, initial=initial),
        act,
        title=_("Change of prices"),
        intro=_(
            "With no price list and no own price, the regulated tariff applies. "
            "If the day is already invoiced, corrections are drafted for your approval."
        ),
        submit=_("Set the terms"),
        preview="office/_contract.html",
        **about(contract),
    )


@staff_only("customers.view_contract")
def watch(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    ending, businesses = price_watch.running_out(today), price_watch.businesses_on_tariff(today)
    context = {
        "indexes": price_watch.missing_index_values(today),
        "ending": [(each.contract, price_watch.run_out_warning(each)) for each in _listed(ending, "price_until")],
        "businesses": list(dict.fromkeys(each.contract for each in _listed(businesses, "-contract"))),
        "has_more": max(ending.count(), businesses.count()) > MOST_LISTED,
    }
    return render(request, "office/price_watch.html", context)


def _listed(terms: QuerySet[Terms], order: str) -> QuerySet[Terms]:
    return terms.select_related("contract__customer", "contract__point").order_by(order, "pk")[:MOST_LISTED]


def tasks(today: date) -> Iterator[tuple[int, str, str]]:
    """For the home page. Each is a count, its words and its link."""
    link = reverse("contracts:price_watch")
    yield price_watch.running_out(today).count(), _("Own prices running out"), link
    yield len(price_watch.missing_index_values(today)), _("Indexes with values missing"), link
    businesses = price_watch.businesses_on_tariff(today).values("contract").distinct()
    yield businesses.count(), _("Businesses on the regulated tariff"), link
