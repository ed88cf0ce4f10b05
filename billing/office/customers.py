from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.charges.requests import kinds_for
from billing.contracts import moving
from billing.invoices import prepaid
from billing.invoices.settling import Outcome
from billing.ledger.queries import accounts_of
from billing.models import CorrectionDraft, Hold
from billing.portal.overview import with_debts
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only, user_of
from config.common.history import changes
from config.common.lists import list_page
from config.common.pages import Done, OnceForm, form_page
from customers.contracts.settlement_choice import choice_for
from customers.dossier import load_dossiers, terms_on
from customers.forms.contracts import CustomerFields
from customers.forms.prices import PriceFields
from customers.forms.readings import MetersForm
from customers.metering import load_site
from customers.models import Contract, Customer, Meter, Point, Qualification, Suspension, Terms
from customers.models.contract import EXCISE_CHOICES
from customers.ownership import readings_of
from customers.search import matching_customers
from customers.views.contracts import about
from tariffs.queries import price_book
from tariffs.rules.periods import DAY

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


class MoveOutForm(MetersForm):
    day = typed.DateField(
        label=gettext_lazy("Day of the final reading"),
        help_text=gettext_lazy("The contract's last day is the day before."),
    )


class TenantForm(MoveOutForm, CustomerFields, PriceFields):
    annual_m3 = typed.WholeNumberField(label=gettext_lazy("Declared yearly use, m³"))
    excise = forms.ChoiceField(label=gettext_lazy("Excise"), choices=EXCISE_CHOICES)
    about_tenant = (*CustomerFields.base_fields, "annual_m3", "excise", *PriceFields.base_fields)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sections = [
            (_("Handover"), ["day", *(f"meter_{meter.pk}" for meter in self.meters)]),
            (_("New tenant"), [*CustomerFields.base_fields, "annual_m3", "excise", "price_list"]),
            *self.price_sections,
        ]


def _handover_page(
    request: HttpRequest, contract: Contract, form: type[MoveOutForm], act: Any, **words: Any
) -> HttpResponse:
    day = min(clock.today(), contract.end or date.max)
    # The page that changes a NIP passes on what it knows of the new party.
    passed_on = {name: request.GET.get(name) for name in ("nip", "address", "email", "phone")}
    initial = {"day": day, "annual_m3": contract.annual_m3, **passed_on}
    # The meter may have been exchanged since the day typed.
    with suppress(ValidationError):
        day = form.base_fields["day"].clean(request.POST.get("day"))
    site = load_site(contract.point_id)
    meters = [dial.meter for dial in site.dials_after(day) or site.dials_after(date.max - DAY)]
    return form_page(
        request,
        partial(form, meters=meters, initial=initial),
        act,
        preview=_PREVIEW,
        **about(contract),
        **words,
    )


def _shown(outcome: Outcome, ended: Contract) -> dict[str, Any]:
    return vars(outcome) | {"drafts": CorrectionDraft.objects.filter(invoice__contract=ended, dismissed_by=None)}


@staff_only("customers.change_contract")
def move_out(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        outcome = moving.move_out(pk, data["values"], day=data["day"], by=user_of(request), now=clock.now())
        return Done(_("The contract has ended."), contract.customer, _shown(outcome, contract))

    return _handover_page(
        request,
        contract,
        MoveOutForm,
        act,
        title=_("Moving out"),
        submit=_("End the contract and issue the final bill"),
    )


@staff_only("customers.change_contract", "customers.add_contract")
def change_tenant(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        tenant = {name: data[name] for name in TenantForm.about_tenant}
        outcome, new = moving.change_tenant(
            pk, data["values"], day=data["day"], tenant=tenant, by=user_of(request), now=clock.now()
        )
        return Done(_("The point has its new tenant."), new.customer, _shown(outcome, contract) | {"contract": new})

    return _handover_page(
        request, contract, TenantForm, act, title=_("Change of tenant"), submit=_("Hand the point over")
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
