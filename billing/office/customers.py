from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.charges.requests import kinds_for
from billing.invoices import prepaid
from billing.ledger.queries import accounts_of
from billing.models import Hold
from billing.portal.overview import with_debts
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only, user_of
from config.common.history import changes
from config.common.lists import list_page
from config.common.pages import Done, OnceForm, form_page
from customers.contracts.settlement_choice import choice_for
from customers.dossier import load_dossiers, terms_on
from customers.models import Contract, Customer, Meter, Point, Qualification, Suspension, Terms
from customers.ownership import readings_of
from customers.search import matching_customers
from customers.views.contracts import about
from tariffs.queries import price_book

_PREVIEW = "office/_invoices_preview.html"


class CustomerTable(tables.Table):
    number = tables.Column(linkify=True)
    name = tables.Column(linkify=True)

    class Meta:
        model = Customer
        fields = ["number", "name", "address", "nip", "email"]


class CustomerFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=gettext_lazy("Name, address, number, point or meter"), method="search")
    group = django_filters.CharFilter(
        label=gettext_lazy("Seller's group"),
        field_name="contracts__terms__seller_group",
        lookup_expr="iexact",
        distinct=True,
    )

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return matching_customers(rows, text)


@staff_only("customers.view_customer")
def customer_list(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        title=_("Customers"),
        rows=Customer.objects.all(),
        table_class=CustomerTable,
        filter_class=CustomerFilter,
        template="office/customers.html",
    )


@staff_only("customers.view_customer")
def customer_page(request: HttpRequest, number: int) -> HttpResponse:
    customer, today = get_object_or_404(Customer, number=number), clock.today()
    contracts = customer.contracts.select_related("point__area", "seller", "operator").prefetch_related(
        "terms", "suspensions", "point__meters", "point__defects", "former_forecasts"
    )
    accounts = accounts_of([customer.pk], today)
    holds = {hold.contract_id: hold for hold in Hold.objects.filter(contract__customer=customer)}
    book = price_book()
    # The choice does not depend on readings, so few are loaded.
    sold = load_dossiers([each.pk for each in contracts if each.seller_id], book, unbilled_only=True)
    context = {
        "customer": customer,
        "with_requests": {each.pk for each in contracts if kinds_for(each, book, today)},
        "with_choice": {each.contract.pk for each in sold if choice_for(each, today)},
        "contracts": [
            (each, terms_on(each, today), readings_of(each)[:8], holds.get(each.pk))
            for each in contracts.order_by("-start")
        ],
        "accounts": accounts,
        "invoices": with_debts(
            customer.invoices.select_related("cancellation").defer("frozen").order_by("-pk")[:12], accounts
        ),
        "charges": customer.charges.pending(),
        "today": today,
    }
    return render(request, "office/customer.html", context)


@staff_only("customers.view_customer")
def history(request: HttpRequest, number: int) -> HttpResponse:
    customer = get_object_or_404(Customer, number=number)
    contracts, points = (list(customer.contracts.values_list(name, flat=True)) for name in ("pk", "point"))
    parts: list[Any] = [Terms, Suspension, Qualification]
    found = changes(
        customer.history.all(),
        Contract.history.filter(customer_id=customer.pk),
        Point.history.filter(id__in=points),
        Meter.history.filter(point_id__in=points),
        *(model.history.filter(contract_id__in=contracts) for model in parts),
    )
    return render(
        request,
        "common/history.html",
        {"object": customer, "page": Paginator(found, 50).get_page(request.GET.get("page"))},
    )


class TopUpForm(OnceForm):
    amount = typed.DecimalField(
        label=gettext_lazy("Amount, zł"), min_value=Decimal("0.01"), max_digits=7, decimal_places=2
    )
    paid_now = forms.BooleanField(
        label=gettext_lazy("Paid now"),
        required=False,
        initial=True,
        help_text=gettext_lazy("Otherwise it is taken from money already on the account."),
    )


@staff_only("billing.add_invoice")
def top_up(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        invoice = prepaid.top_up(pk, **data, now=clock.now(), by=user_of(request))
        return Done(_("The top-up is invoiced."), invoice, {"invoices": [invoice]})

    return form_page(
        request,
        TopUpForm,
        act,
        title=_("Top-up"),
        submit=_("Issue the invoice"),
        preview=_PREVIEW,
        **about(contract),
    )
