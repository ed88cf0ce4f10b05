from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.ledger.queries import account_of
from billing.models import Entry, Issuer
from billing.models.base import ZERO
from billing.onboarding.balances import Balance, enter_balance, withdraw_balance
from config.common import clock
from config.common import forms as typed
from config.common.access import require, staff_only, user_of
from config.common.lists import BroadChoiceFilter, Filters, MoneyColumn, list_page
from config.common.pages import Done, form_page
from customers.figures import figures


class BalanceTable(tables.Table):
    customer = tables.Column(linkify=True)
    reference = tables.Column(linkify=("setup:balance", [tables.A("pk")]))
    amount = MoneyColumn()

    class Meta:
        model = Entry
        fields = ["customer", "reference", "date", "due_on", "amount"]


class BalanceFilter(Filters):
    customer = django_filters.NumberFilter(
        "customer__number", label=gettext_lazy("Customer number"), min_value=0, max_digits=9, decimal_places=0
    )
    issuer = BroadChoiceFilter(queryset=Issuer.objects.select_related("company"))

    class Meta:
        model = Entry
        fields = ["customer", "issuer"]

    def totals(self) -> QuerySet:
        """For each issuer, to compare with the former system's."""
        return (
            self.queryset.order_by("issuer__company__name")
            .values("issuer__company__name")
            .annotate(
                owed=Sum("amount", filter=Q(amount__gt=0), default=ZERO),
                overpaid=-Sum("amount", filter=Q(amount__lt=0), default=ZERO),
            )
        )


def _standing() -> QuerySet[Entry]:
    # As a join, PostgreSQL would read the whole ledger for it.
    is_withdrawn = Exists(Entry.objects.filter(undoes=OuterRef("pk"), undoes__isnull=False))
    return Entry.objects.filter(~is_withdrawn, kind=Entry.Kind.OPENING)


def totals(today: date) -> list[Any]:
    return list(BalanceFilter(queryset=_standing()).totals())


@staff_only("billing.view_entry")
def balance_list(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        title=_("Opening balances"),
        rows=_standing().select_related("customer").order_by("customer_id", "pk"),
        table_class=BalanceTable,
        filter_class=BalanceFilter,
        template="onboarding/balances.html",
        kept=figures("opening_balances"),
    )


class BalanceForm(forms.Form):
    customer = typed.WholeNumberField(label=gettext_lazy("Customer number"))
    issuer = forms.ModelChoiceField(
        label=gettext_lazy("Issuer"), queryset=Issuer.objects.select_related("company"), empty_label=None
    )
    side = forms.TypedChoiceField(
        label=gettext_lazy("The customer"),
        choices=[(1, gettext_lazy("owes")), (-1, gettext_lazy("has overpaid"))],
        coerce=int,
        widget=forms.RadioSelect,
    )
    amount = typed.DecimalField(
        label=gettext_lazy("Amount, zł"), min_value=Decimal("0.01"), max_digits=12, decimal_places=2
    )
    day = typed.PastDateField(label=gettext_lazy("As of"))
    due = typed.DateField(
        label=gettext_lazy("Due on"), required=False, help_text=gettext_lazy("If empty, the same day.")
    )
    document = forms.CharField(
        label=gettext_lazy("Document"),
        max_length=100,
        required=False,
        help_text=gettext_lazy("The number of an unpaid invoice. Leave it empty for the balance as a whole."),
    )
    interest_from = typed.DateField(
        label=gettext_lazy("Charge interest from"),
        required=False,
        help_text=gettext_lazy("The first day that no earlier note charged for. If empty, the debt bears no interest."),
    )


@staff_only("billing.add_entry")
def add(request: HttpRequest) -> HttpResponse:
    today = clock.today()

    def act(data: dict[str, Any]) -> Done:
        data["amount"] *= data.pop("side")
        data["issuer"] = data["issuer"].company.code
        entry = enter_balance(Balance(**data), today=today, by=user_of(request))
        return Done(_("Recorded."), "setup:balances", {"account": account_of(entry.issuer, entry.customer, today)})

    return form_page(
        request,
        partial(BalanceForm, initial={"customer": request.GET.get("customer"), "side": 1, "day": today}),
        act,
        title=_("Enter an opening balance"),
        submit=_("Record"),
        preview="onboarding/_balance_preview.html",
    )


@staff_only("billing.view_entry")
def balance_page(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(Entry, pk=pk, kind=Entry.Kind.OPENING)
    if request.method == "POST":
        require(request, "billing.add_entry")

    def act(data: dict[str, Any]) -> Done:
        withdraw_balance(entry, today=clock.today(), by=user_of(request))
        return Done(_("The opening balance is withdrawn."), "setup:balances")

    return form_page(
        request,
        forms.Form,
        act,
        title=_("Opening balance"),
        submit=_("Withdraw it"),
        template="onboarding/balance.html",
        entry=entry,
        back=entry.customer,
    )
