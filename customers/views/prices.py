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
from customers.figures import figures
from customers.forms.prices import PricesForm
from customers.models import Contract, Terms
from customers.views.contracts import about
from tariffs.models import PriceIndex

MOST_LISTED = 100
MOST_KEPT = 3 * MOST_LISTED
_Watched = tuple[list[int], list[int], dict[int, list[date]]]
_NOTHING_YET: _Watched = ([], [], {})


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
    today, kept = clock.today(), figures("prices")
    ending_ids, business_ids, missing = kept.value or _NOTHING_YET
    ending = _listed(price_watch.running_out(today).filter(pk__in=ending_ids), "price_until")
    businesses = _listed(price_watch.businesses_on_tariff(today).filter(pk__in=business_ids), "-contract_id")
    context = {
        "kept": kept,
        "indexes": [(each, missing[each.pk]) for each in PriceIndex.objects.filter(pk__in=missing)],
        "ending": [(each.contract, price_watch.run_out_warning(each)) for each in ending[:MOST_LISTED]],
        "businesses": list(dict.fromkeys(each.contract for each in businesses[:MOST_LISTED])),
        "has_more": max(len(ending_ids), len(business_ids)) > MOST_LISTED,
    }
    return render(request, "office/price_watch.html", context)


def find_watched(today: date) -> _Watched:
    """The page checks these terms again, so that those which have been dealt with go at once."""
    ending = _listed(price_watch.running_out(today), "price_until")
    businesses = _listed(price_watch.businesses_on_tariff(today), "-contract_id")
    return (
        list(ending.values_list("pk", flat=True)[:MOST_KEPT]),
        list(businesses.values_list("pk", flat=True)[:MOST_KEPT]),
        {index.pk: months for index, months in price_watch.missing_index_values(today)},
    )


def _listed(terms: QuerySet[Terms], order: str) -> QuerySet[Terms]:
    return terms.select_related("contract__customer", "contract__point").order_by(order, "pk")


def tasks(today: date) -> Iterator[tuple[int, str, str]]:
    """For the home page. Each is a count, its words and its link."""
    link = reverse("contracts:price_watch")
    yield price_watch.running_out(today).count(), _("Own prices running out"), link
    yield len(price_watch.missing_index_values(today)), _("Indexes with values missing"), link
    businesses = price_watch.businesses_on_tariff(today).values("contract").distinct()
    yield businesses.count(), _("Businesses on the regulated tariff"), link
