"""Paynow's settings, and the payments that customers begin there."""

from dataclasses import astuple
from datetime import date
from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.validators import RegexValidator
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_post_parameters

from billing.ledger.payouts import Held
from billing.models import Gateway, Issuer, OnlinePayment
from billing.office.ksef.forms import AddressField, SecretField
from billing.office.payments import MatchForm
from billing.paying import operations
from billing.paying.booking import book_stray
from billing.paying.queries import held_by
from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.forms import DecimalField, as_validation_error, shown_on
from config.common.identifiers import parse_account
from config.common.lists import Filters, IndexedChoiceFilter, MoneyColumn, TickFilter, list_page
from config.common.pages import reported
from config.common.refusal import Bilingual
from config.common.searching import any_of
from config.common.words import show
from customers.figures import figures
from customers.search import customers_found

_KEY = RegexValidator(r"\A[!-~]+\Z", gettext_lazy("A key has no spaces and no Polish letters. Copy it again."))


class GatewayForm(forms.Form):
    is_on = forms.BooleanField(label=gettext_lazy("Customers may pay online"), required=False)
    api_url = AddressField(
        label=gettext_lazy("Address of the API"),
        max_length=200,
        help_text=gettext_lazy("From Paynow's documentation, without /v3."),
    )
    api_key = SecretField(label=gettext_lazy("API key"), required=False, max_length=200, validators=[_KEY])
    signature_key = SecretField(label=gettext_lazy("Signature key"), required=False, max_length=200, validators=[_KEY])
    payout_sender = forms.CharField(
        label=gettext_lazy("The sender's name contains"),
        required=False,
        min_length=5,
        max_length=100,
        initial="mElements",
        help_text=gettext_lazy("mElements runs Paynow. Compare it with your first payout."),
    )
    payout_account = forms.CharField(label=gettext_lazy("Or the sender's account is"), required=False, max_length=40)

    sections = [
        ("Paynow", ["api_url", "is_on", "api_key", "signature_key"]),
        (gettext_lazy("Payouts on the bank statement"), ["payout_sender", "payout_account"]),
    ]

    def clean_api_url(self) -> str:
        return str(self.cleaned_data["api_url"]).removesuffix("/v3")

    def clean_payout_account(self) -> str:
        with as_validation_error():
            return parse_account(text) if (text := self.cleaned_data["payout_account"]) else ""


def held_by_gateway(today: date) -> dict[int, tuple[Decimal, ...]]:
    return {each.pk: astuple(held_by(each)) for each in Gateway.objects.all()}


@staff_only("billing.view_gateway")
def gateway_list(request: HttpRequest) -> HttpResponse:
    kept = figures("paynow")
    held = {pk: Held(*sums) for pk, sums in (kept.value or {}).items()}
    rows = [
        {
            "issuer": issuer,
            "gateway": (gateway := getattr(issuer, "gateway", None)),
            "held": gateway and held.get(gateway.pk),
            "notify_at": settings.SITE_URL + reverse("paynow:notification", args=[issuer.pk]),
        }
        for issuer in Issuer.objects.select_related("company", "gateway").order_by(
            F("gateway").asc(nulls_last=True), "company__name"
        )
    ]
    return render(request, "paying/gateways.html", {"rows": rows, "kept": kept})


@sensitive_post_parameters()
@staff_only("billing.change_gateway")
def gateway_settings(request: HttpRequest, issuer: int) -> HttpResponse:
    """Not a `form_page`, whose transaction would hold the database while Paynow is called."""
    owner = get_object_or_404(Issuer, pk=issuer)
    stored: Any = (
        Gateway.objects.filter(issuer=owner).values("is_on", "api_url", "payout_sender", "payout_account").first()
    )
    form = GatewayForm(request.POST if request.method == "POST" else None, initial=stored)
    if form.is_valid():
        with shown_on(form):
            gateway = operations.set_gateway(owner, **form.cleaned_data, by=user_of(request))
            accepted = gateway.is_on and not gateway.cause
            messages.success(request, _("Saved. Paynow accepts the keys.") if accepted else _("Saved."))
            return redirect("paynow:gateways")
    intro = (
        _("The keys are stored encrypted and never shown again. Leave their fields empty to keep them.")
        if stored
        else _("Both keys are in the shop's settings in Paynow's panel.")
    )
    context = {"form": form, "title": _("Paynow settings"), "subject": owner, "intro": intro, "submit": _("Save")}
    return render(request, "common/form_page.html", context)


class OnlinePaymentTable(tables.Table):
    begun_at = tables.DateTimeColumn(linkify=True)
    customer = tables.Column(linkify=True)
    amount = MoneyColumn()
    cause = tables.Column(verbose_name=gettext_lazy("Remark"), orderable=False)

    class Meta:
        model = OnlinePayment
        fields = ["begun_at", "customer", "amount", "status", "payment_id", "cause"]

    def render_cause(self, value: Bilingual) -> str:
        return show(value)


class OnlinePaymentFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Customer or Paynow's number"), method="search")
    status = IndexedChoiceFilter(choices=OnlinePayment.Status.choices)
    to_do = TickFilter(label=gettext_lazy("Only those that need staff"), condition=~Q(cause_pl=""))

    class Meta:
        model = OnlinePayment
        fields = ["q", "status"]

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        every = OnlinePayment.objects.all()
        whole = every.exclude(payment_id="").filter(gateway__in=Gateway.objects.all(), payment_id=text.upper())
        numbered = any_of("pk", self.reach.some(whole), self.reach.scan(every, Q(payment_id__icontains=text)))
        return rows.filter(numbered | Q(customer__in=customers_found(text, self.reach)))


@staff_only("billing.view_onlinepayment")
def payment_list(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        title=_("Online payments"),
        rows=OnlinePayment.objects.exclude(payment_id="").select_related("customer").order_by("-pk"),
        table_class=OnlinePaymentTable,
        filter_class=OnlinePaymentFilter,
        template="paying/payments.html",
    )


class StrayForm(MatchForm):
    amount = DecimalField(label=gettext_lazy("Amount, zł"), min_value=Decimal("0.01"), max_digits=9, decimal_places=2)


@staff_only("billing.view_onlinepayment")
def payment_page(request: HttpRequest, pk: int) -> HttpResponse:
    online = get_object_or_404(OnlinePayment, pk=pk)
    form = StrayForm(request.POST if "book" in request.POST else None)
    if request.method == "POST":
        require(request, "billing.change_onlinepayment")
        if "dealt_with" in request.POST:
            operations.mark_dealt_with(online)
            return redirect(reverse("paynow:payments", query={"to_do": "true"}))
        if not form.is_bound:
            other_id = request.POST.get("other_id", "").strip().upper()
            with reported(request, _("Paynow has answered.")):
                online = operations.ask_now(online, other_id=other_id, now=clock.now())
            return redirect(online)
        if form.is_valid():
            with reported(request, _("The payment is on the account of %(customer)s.") % form.cleaned_data):
                book_stray(online, **form.cleaned_data, now=clock.now())
            return redirect(online)
    return render(request, "paying/payment.html", {"online": online, "form": form})
