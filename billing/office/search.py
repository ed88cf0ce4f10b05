"""The search box in the header. One match opens at once."""

import re
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from billing.invoices.finding import invoices_like
from billing.models import Invoice, Issuer, Payment, Ticket
from billing.office.customers import contract_url
from billing.office.tickets import numbered
from config.common.access import staff_only, user_of
from config.common.numbers import format_money
from config.common.searching import Reach
from config.common.text import tidy
from config.common.words import show
from customers.models import Customer
from customers.search import contracts_with_part, matching_customers

MOST_RESULTS = 20


class Found(NamedTuple):
    name: str
    url: str
    about: str


def _account_holders(text: str) -> QuerySet[Customer]:
    """Finds whose own account a number is, or who has paid from it."""
    digits = re.sub(r"^PL|[ .-]", "", text.upper())
    if not re.fullmatch(r"[0-9]{26}", digits):
        return Customer.objects.none()
    numbers = [issuer.customer_number_in(digits) for issuer in Issuer.objects.all()]
    payers = list(Payment.objects.filter(payer_account=digits).values_list("customer", flat=True).distinct())
    return Customer.objects.filter(Q(number__in=[each for each in numbers if each is not None]) | Q(pk__in=payers))


@staff_only("customers.view_customer")
def search(request: HttpRequest) -> HttpResponse:
    text, user, most = tidy(request.GET.get("q", ""))[:100], user_of(request), MOST_RESULTS
    customers = list(_account_holders(text)[:most] or matching_customers(Customer.objects.all(), text, most=most + 1))
    reach = Reach.of(request)
    meters = contracts_with_part(text, reach).select_related("customer", "point").prefetch_related("point__meters")
    invoices = (
        Invoice.objects.filter(invoices_like(text, reach)).select_related("customer").defer("frozen").order_by("-pk")
    )
    tickets = Ticket.objects.filter(numbered(text)).select_related("customer")
    groups = {
        _("Customers"): [Found(str(each), each.get_absolute_url(), each.address) for each in customers[:most]],
        _("Meters and points"): [
            Found(
                " · ".join(map(str, [*each.point.meters.all(), each.point])),
                contract_url(each),
                f"{each.customer} · {each.point.address}",
            )
            for each in meters.exclude(customer__in=customers)[:most]
        ],
        _("Invoices"): [
            Found(
                each.number,
                each.get_absolute_url(),
                f"{each.customer} · {show(each.issued_on)} · {format_money(each.gross)}",
            )
            for each in (invoices[:most] if user.has_perm("billing.view_invoice") else [])
        ],
        _("Requests"): [
            Found(f"{each.title} {each}", each.get_absolute_url(), str(each.customer))
            for each in (tickets if user.has_perm("billing.view_ticket") else [])
        ],
    }
    if len(every := [each for found in groups.values() for each in found]) == 1:
        return redirect(every[0].url)
    context = {
        "searched": text,
        "reach": reach,
        "groups": [(title, found) for title, found in groups.items() if found],
        "has_more": len(customers) > most,
        "has_more_numbers": any(len(found) == most for found in list(groups.values())[1:]),
    }
    return render(request, "office/search.html", context)
