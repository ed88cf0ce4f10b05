from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.invoices.cases import load_cases
from billing.invoices.forecasts import reports_in_force
from billing.invoices.outlook import outlook
from billing.invoices.prepaid import gas_left
from billing.ledger.debts import Debt
from billing.ledger.letters import void_among
from billing.ledger.queries import Account, account_of, accounts_of
from billing.models import Invoice, Issuer, Letter, RefundRequest, Ticket
from billing.portal.points import FEW, contract_ids_of, points_table
from config.common import clock
from config.common.access import user_of
from config.common.forms import as_validation_error
from config.common.identifiers import parse_account
from config.common.pages import Done, form_page
from customers.models import Reading
from customers.ownership import own_customer
from customers.readings.offers import offers, why_none
from tariffs.queries import price_book
from tariffs.rules.periods import gas_day


def own_accounts(request: HttpRequest) -> list[Account]:
    return accounts_of(list(user_of(request).customers.values_list("pk", flat=True)), clock.today())


def own_invoices(request: HttpRequest) -> QuerySet[Invoice]:
    return (
        Invoice.objects.filter(customer__user=user_of(request))
        .select_related("cancellation", "contract__point")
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
    today, accounts = gas_day(clock.now()), own_accounts(request)
    contract_ids = contract_ids_of(user)
    # A schedule's later instalments stand under the balance. Here they would crowd out the settlement.
    latest = own_invoices(request).exclude(kind=Invoice.Kind.FORECAST, period_start__gt=clock.today())
    context = {
        "customers": customers,
        "accounts": accounts,
        "all_accounts": _in_all(accounts) if len(accounts) > FEW else None,
        "has_many_numbers": len(customers) > FEW,
        "names_points": len(contract_ids) > 1,
        "invoices": with_debts(latest[:3], accounts),
        "tickets": Ticket.objects.unfinished().filter(customer__in=customers)[:5],
        "today": clock.today(),
    }
    if len(contract_ids) > FEW:
        context |= points_table(request, accounts, today=today)
    else:
        context["cards"] = _cards(contract_ids, today)
    return render(request, "portal/home.html", context)


def _cards(contract_ids: list[int], today: date) -> list[dict[str, Any]]:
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
    return sorted(cards, key=lambda card: not card["offers"])


def _in_all(accounts: list[Account]) -> dict[str, Any]:
    return {
        "to_pay": sum(each.to_pay for each in accounts),
        "overdue": sum(each.overdue for each in accounts),
        "next_due": min((each.next_due for each in accounts if each.next_due), default=None),
    }


@login_required
def statements(request: HttpRequest) -> HttpResponse:
    user, accounts = user_of(request), own_accounts(request)
    letters = Letter.objects.filter(customer__user=user).select_related("withdrawal").order_by("-pk")
    chosen = [each for each in accounts if str(each.customer.number) == request.GET.get("customer")]
    is_list = len(accounts) > FEW and not chosen
    context = {
        "accounts": [] if is_list else chosen or accounts,
        "listed": sorted(accounts, key=lambda each: not each.to_pay) if is_list else [],
        "names_customers": len({each.customer for each in accounts}) > 1,
        "letters": letters.filter(customer=chosen[0].customer) if chosen else letters,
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
