import re
from datetime import date
from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.core.paginator import Paginator
from django.db.models import QuerySet, Value
from django.db.models.functions import Upper
from django.db.models.lookups import Exact
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.charges.requests import kinds_for
from billing.invoices import prepaid
from billing.invoices.cases import load_case
from billing.invoices.comparing import change_of
from billing.invoices.forecasts import reports_in_force
from billing.ledger.queries import accounts_of
from billing.models import Hold, Invoice, Note, Ticket
from billing.office.notes import NoteForm
from billing.office.timeline import timeline_of
from billing.portal.contract import UseReportForm, use_by_month, use_report_page
from billing.portal.overview import with_debts
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only, user_of
from config.common.history import changes
from config.common.lists import Filters, list_page
from config.common.pages import Done, OnceForm, form_page
from customers.contracts.settlement_choice import choice_for
from customers.models import Contract, Customer, Meter, Point, Qualification, Reading, Suspension, Terms
from customers.ownership import readings_of
from customers.search import customers_found
from customers.views.contracts import about

_PREVIEW = "office/_invoices_preview.html"


class CustomerTable(tables.Table):
    number = tables.Column(linkify=True)
    name = tables.Column(linkify=True)

    class Meta:
        model = Customer
        fields = ["number", "name", "address", "nip", "email"]


class CustomerFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Name, address, number, point or meter"), method="search")
    group = django_filters.CharFilter(label=gettext_lazy("Seller's group"), method="in_group")

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(pk__in=customers_found(text, self.reach))

    def in_group(self, rows: QuerySet, name: str, code: str) -> QuerySet:
        terms = Terms.objects.filter(Exact(Upper("seller_group"), Upper(Value(code))))
        if self.form.cleaned_data["q"]:
            terms = terms.filter(contract__customer__in=rows)
        return rows.filter(pk__in=self.reach.some(terms, "contract__customer"))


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


class StaffUseReportForm(UseReportForm):
    annual_m3 = typed.WholeNumberField(label=gettext_lazy("Expected use in a year, m³"))


def contract_url(contract: Contract) -> str:
    return f"{contract.customer.get_absolute_url()}?contract={contract.pk}"


def _about_contract(contract: Contract, request: HttpRequest, today: date) -> dict[str, Any]:
    """What answers a call about a high bill, and what decides the contract's menu."""
    case, may_see_bills = load_case(contract.pk), user_of(request).has_perm("billing.view_invoice")
    last = contract.invoices.standing().filter(kind=Invoice.Kind.SETTLEMENT).order_by("period_end").last()
    bill = last and (last.corrections.order_by("revision").last() or last)
    return {
        "contract": contract,
        "terms": case.dossier.terms_on(today),
        "takes_operator_requests": bool(kinds_for(contract, case.dossier.book, today)),
        "has_choice": bool(contract.seller_id and choice_for(case.dossier, today)),
        "last_reading": readings_of(contract).filter(status=Reading.Status.ACCEPTED).first(),
        "report": reports_in_force([contract.pk], today).last(),
        "latest_bill": bill,
        "change": change_of(bill) if bill and may_see_bills else None,
    } | (use_by_month(case, request) if may_see_bills else {})


@staff_only("customers.view_customer")
def customer_page(request: HttpRequest, number: int) -> HttpResponse:
    """Shows one contract in full: the one named by `?contract=`, or else the newest that goes on."""
    customer, today = get_object_or_404(Customer, number=number), clock.today()
    contracts = sorted(
        customer.contracts.select_related("point__area", "seller", "operator").order_by("-start", "pk"),
        key=lambda each: each.span.end <= today,
    )
    named = [each for each in contracts if str(each.pk) == request.GET.get("contract")]
    accounts, page = accounts_of([customer.pk], today), request.GET.get("page", "")
    timeline = timeline_of(
        customer,
        user_of(request),
        only=request.GET.get("only", ""),
        page=int(page) if re.fullmatch("[1-9][0-9]{0,2}", page) else 1,
    )
    debts = dict(with_debts([event.invoice for _strand, event in timeline.events if event.invoice], accounts))
    context = {
        "customer": customer,
        "is_open": not hasattr(customer, "anonymisation"),
        "contracts": contracts,
        "accounts": accounts,
        "holds": Hold.objects.filter(contract__customer=customer).select_related("contract__point"),
        "tickets": Ticket.objects.unfinished().filter(customer=customer).select_related("complaint"),
        "follow_ups": Note.objects.to_follow_up().filter(customer=customer).order_by("follow_up_on"),
        "charges": customer.charges.pending(),
        "timeline": timeline,
        "events": [(strand, event, debts.get(event.invoice)) for strand, event in timeline.events],
        "note_form": NoteForm(),
        "today": today,
    }
    if contracts:
        context |= _about_contract((named or contracts)[0], request, today)
    return render(request, "office/customer.html", context)


@staff_only("customers.change_contract")
def report_use(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk, customer__anonymisation=None)
    done = Done(_("Recorded."), contract_url(contract))
    return use_report_page(
        request,
        contract,
        done,
        form=StaffUseReportForm,
        title=_("Reported change in use"),
        intro=_("Forecasts follow this figure for a year. The settlement still charges what the meter shows."),
        submit=_("Record"),
        **about(contract),
    )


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
