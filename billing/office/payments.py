from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.ledger import payments, payouts
from billing.ledger.queries import balances
from billing.ledger.splitting import parts_of, suggested_split
from billing.ledger.suggesting import Suggestion, suggestions
from billing.models import BankStatement, Entry, Issuer, Payment
from billing.office.payment_queue import PAYMENTS
from config.common.access import require, staff_only, user_of
from config.common.forms import WholeNumberField
from config.common.lists import BroadChoiceFilter, Filters, MoneyColumn, TickFilter, list_page
from config.common.pages import Done, form_page, reported
from config.common.refusal import N_, Message
from config.common.searching import any_of, containing
from config.common.text import tidy
from config.common.words import say
from customers.models import Customer
from customers.search import customers_found, matching_customers

MOST_FOUND = 10


class PaymentTable(tables.Table):
    date = tables.DateColumn(linkify=("office:payment", [tables.A("pk")]))
    amount = MoneyColumn()
    customer = tables.Column(linkify=True)
    remark = tables.Column(verbose_name=gettext_lazy("Remark"), orderable=False)

    class Meta:
        model = Payment
        fields = ["date", "amount", "payer", "title", "customer", "remark"]


class PaymentFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Payer or title"), method="search")
    issuer = BroadChoiceFilter(queryset=Issuer.objects.select_related("company"))
    waiting = TickFilter(label=gettext_lazy("Only those to match"), condition=Q(customer=None, is_set_aside=False))
    statement = django_filters.NumberFilter(field_name="lines__statement", distinct=True, widget=forms.HiddenInput)

    class Meta:
        model = Payment
        fields = ["q", "issuer"]

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        """Older payments than are read are found by the invoice that they name, or by their customer's words."""
        every, words = Payment.objects.all(), containing(text, "payer", "title")
        found = [self.reach.scan(every, words)]
        if self.reach.is_cut:
            named = Entry.objects.filter(meant_for__number=text.upper(), payment__isnull=False)
            theirs = every.filter(customer__in=customers_found(text, self.reach))
            likely = any_of("pk", self.reach.some(named, "payment"), self.reach.some(theirs))
            found.append(self.reach.some(every.filter(likely, words)))
        return rows.filter(any_of("pk", *found))


@staff_only("billing.view_payment")
def payment_list(request: HttpRequest) -> HttpResponse:
    rows = Payment.objects.filter(is_withdrawn=False).select_related("customer").order_by("-date", "-pk")
    return list_page(
        request,
        title=_("Payments"),
        rows=rows,
        table_class=PaymentTable,
        filter_class=PaymentFilter,
        template="office/payments.html",
    )


class MatchForm(forms.Form):
    customer = WholeNumberField(label=gettext_lazy("Customer number"))

    def clean_customer(self) -> Customer:
        if customer := Customer.objects.filter(number=self.cleaned_data["customer"]).first():
            return customer
        raise forms.ValidationError(_("There is no such customer."))


def _ways_to_match(request: HttpRequest, payment: Payment) -> dict[str, Any]:
    """The customers that were searched for, or else those suggested."""
    if text := tidy(request.GET.get("payer", ""))[:100]:
        customers = matching_customers(Customer.objects.all(), text, most=MOST_FOUND + 1)
        found = [Suggestion(customer, Message("")) for customer in customers]
    else:
        found = list(suggestions(payment))
    owed = balances([each.customer.pk for each in found])
    return {
        "payer": text,
        "candidates": [(each, owed[payment.issuer_id, each.customer.pk]) for each in found[:MOST_FOUND]],
        "has_more": len(found) > MOST_FOUND,
        "split": suggested_split(payment),
        **PAYMENTS.around(payment),
    }


@staff_only("billing.view_payment")
def payment_page(request: HttpRequest, pk: int) -> HttpResponse:
    payment = get_object_or_404(Payment, pk=pk)
    if request.method == "POST":
        require(request, "billing.change_payment")
        # If a colleague was quicker, the page has no form left to show the refusal on.
        with reported(request):
            payments.check_unmatched(payment)

    def act(data: dict[str, Any]) -> Done:
        payments.match_payment(payment, data["customer"], by=user_of(request))
        return Done(
            say(Message(N_("The payment is on the account of %(customer)s."), customer=data["customer"])),
            PAYMENTS.after(payment),
        )

    return form_page(
        request,
        MatchForm,
        act,
        title=_("Payment"),
        submit=_("Match"),
        template="office/payment.html",
        payment=payment,
        may_be_payout=payouts.may_be_marked(payment),
        parts=parts_of(payment) if payment.is_split else [],
        statements=BankStatement.objects.filter(lines__payment=payment).distinct().order_by("pk"),
        **({} if payment.customer or payment.is_withdrawn else _ways_to_match(request, payment)),
    )


@require_POST
@staff_only("billing.change_payment")
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    payment = get_object_or_404(Payment, pk=pk)
    with reported(request, _("Recorded.")):
        if "undo" in request.POST:
            payments.undo_match(payment, by=user_of(request))
        elif "payout" in request.POST:
            payouts.mark_as_payout(payment)
            return redirect(PAYMENTS.after(payment))
        else:
            payments.set_aside(payment)
            return redirect(PAYMENTS.after(payment))
    return redirect("office:payment", pk)
