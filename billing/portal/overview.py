from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.invoices.cases import load_cases
from billing.invoices.forecasts import reports_in_force
from billing.invoices.outlook import outlook
from billing.invoices.prepaid import gas_left
from billing.ledger.allocation import Debt
from billing.ledger.letters import void_among
from billing.ledger.queries import Account, account_of, accounts_of
from billing.models import Invoice, Issuer, Letter, RefundRequest, Ticket
from config.common import clock
from config.common.access import user_of
from config.common.forms import as_validation_error
from config.common.identifiers import parse_account
from config.common.pages import Done, form_page
from customers.models import Contract, Reading
from customers.ownership import own_customer
from customers.readings.offers import offers, why_none
from tariffs.queries import price_book
from tariffs.rules.periods import gas_day


def _accounts(request: HttpRequest) -> list[Account]:
    return accounts_of(list(user_of(request).customers.values_list("pk", flat=True)), clock.today())


def _invoices(request: HttpRequest) -> QuerySet[Invoice]:
    return (
        Invoice.objects.filter(customer__user=user_of(request))
        .select_related("cancellation")
        .defer("frozen")
        .order_by("-pk")
    )


def with_debts(invoices: Iterable[Invoice], accounts: list[Account]) -> list[tuple[Invoice, Debt | None]]:
    debts = {debt.entry.invoice_id: debt for account in accounts for debt in account.standing.debts}
    return [(invoice, debts.get(invoice.pk)) for invoice in invoices]


def home(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(request, "public/welcome.html")
    user = user_of(request)
    customers = list(user.customers.all())
    if user.is_staff and not customers:
        return redirect("office:home")
    today, accounts = gas_day(clock.now()), _accounts(request)
    contract_ids = list(Contract.objects.filter(customer__in=customers).values_list("pk", flat=True))
    reports = dict(reports_in_force(contract_ids, today).values_list("contract", "annual_m3"))
    cards = [
        {
            "contract": case.contract,
            "terms": case.dossier.terms_on(today),
            "offers": offers(case.dossier, today),
            "why_none": why_none(case.dossier, today),
            "waiting": any(
                each.status == Reading.Status.WAITING for dial in case.dossier.site.dials for each in dial.aside
            ),
            "outlook": outlook(case, today=today, reported_m3=reports.get(case.contract.pk)),
            "left": gas_left(case, spell) if (spell := case.dossier.prepaid_spell(today)) else None,
        }
        for case in load_cases(contract_ids, price_book())
    ]
    # A schedule's later instalments stand under the balance. Here they would crowd out the settlement.
    latest = _invoices(request).exclude(kind=Invoice.Kind.FORECAST, period_start__gt=clock.today())
    context = {
        "customers": customers,
        "accounts": accounts,
        "cards": sorted(cards, key=lambda card: not card["offers"]),
        "invoices": with_debts(latest[:3], accounts),
        "tickets": Ticket.objects.unfinished().filter(customer__in=customers)[:5],
        "today": clock.today(),
    }
    return render(request, "portal/home.html", context)


@login_required
def invoice_list(request: HttpRequest) -> HttpResponse:
    page = Paginator(_invoices(request), 24).get_page(request.GET.get("page"))
    return render(
        request,
        "portal/invoices.html",
        {"page": page, "invoices": with_debts(page, _accounts(request)), "today": clock.today()},
    )


@login_required
def statements(request: HttpRequest) -> HttpResponse:
    user, accounts = user_of(request), _accounts(request)
    letters = Letter.objects.filter(customer__user=user).select_related("withdrawal").order_by("-pk")
    context = {
        "accounts": accounts,
        "letters": letters,
        "void_letters": void_among(letters, accounts),
        "requests": RefundRequest.objects.filter(customer__user=user),
    }
    return render(request, "portal/statements.html", context)


class RefundRequestForm(forms.Form):
    account = forms.CharField(label=gettext_lazy("Your bank account"), max_length=40)

    def clean_account(self) -> str:
        with as_validation_error():
            return parse_account(self.cleaned_data["account"])


@login_required
def ask_for_refund(request: HttpRequest, number: int, issuer: int) -> HttpResponse:
    account = account_of(get_object_or_404(Issuer, pk=issuer), own_customer(request, number), clock.today())
    if not account.overpaid:
        raise Http404

    def act(data: dict[str, Any]) -> Done:
        details = {"account": data["account"], "requested_on": account.today}
        RefundRequest.objects.update_or_create(issuer=account.issuer, customer=account.customer, defaults=details)
        return Done(_("We have your request for a refund."), "portal:statements")

    intro = _("Unless you ask for it back, it lowers your next invoice.")
    return form_page(
        request,
        RefundRequestForm,
        act,
        title=_("Refund of the overpayment"),
        intro=intro,
        submit=_("Ask for a refund"),
    )
