"""The bank statements that were imported, and the way to take one back."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.ledger.queries import balances
from billing.ledger.unimporting import Withdrawn, withdraw_statement
from billing.models import BankStatement
from config.common import background, clock, jobs, progress
from config.common.access import staff_only, user_of
from config.common.lists import Filters, MoneyColumn, list_page
from config.common.models import Job
from config.common.pages import Done, form_page
from config.common.refusal import N_
from customers.models import Customer

MOST_ACCOUNTS_SHOWN = 50
MOST_PAYMENTS_AT_ONCE = 300
_WITHDRAWN = gettext_lazy("The statement is withdrawn. Import its file for the right issuer.")


class StatementTable(tables.Table):
    imported_at = tables.DateTimeColumn(linkify=True)
    count = tables.Column(verbose_name=gettext_lazy("Payments"), attrs=MoneyColumn.attrs)
    amount = MoneyColumn(verbose_name=gettext_lazy("Total"))

    class Meta:
        model = BankStatement
        fields = ["imported_at", "issuer", "formats", "first_day", "last_day", "count", "amount", "withdrawn_at"]


class StatementFilter(Filters):
    class Meta:
        model = BankStatement
        fields = ["issuer"]


@staff_only("billing.view_bankstatement")
def statement_list(request: HttpRequest) -> HttpResponse:
    rows = BankStatement.objects.select_related("issuer__company").order_by("-pk")
    return list_page(
        request,
        title=_("Bank statements"),
        rows=rows,
        table_class=StatementTable,
        filter_class=StatementFilter,
    )


@staff_only("billing.view_bankstatement")
def statement_page(request: HttpRequest, pk: int) -> HttpResponse:
    statement = get_object_or_404(BankStatement, pk=pk)
    figures = statement.lines.aggregate(
        count=Count("pk"),
        amount=Sum("payment__amount"),
        waiting=Count("pk", filter=Q(payment__customer=None, payment__is_set_aside=False)),
    )
    accounts = statement.lines.exclude(account="").order_by("account").values_list("account", flat=True).distinct()
    return render(request, "office/statement.html", {"statement": statement, "accounts": accounts[:10], **figures})


class ReasonForm(forms.Form):
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=200)


@staff_only("billing.change_bankstatement")
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    statement = get_object_or_404(BankStatement, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        withdrawn = withdraw_statement(statement, reason=data["reason"], by=user_of(request), now=clock.now())
        shown = {"withdrawn": withdrawn, "accounts": _changed_accounts(statement, withdrawn), **data}
        return Done(str(_WITHDRAWN), statement, shown)

    def later(data: dict[str, Any]) -> HttpResponse:
        title, back = _("Withdraw the statement"), statement.get_absolute_url()
        return background.start(request, "withdraw_statement", title=title, back=back, pk=pk, **data)

    return form_page(
        request,
        ReasonForm,
        act,
        title=_("Withdraw the statement"),
        subject=f"{statement.issuer} · {statement}",
        intro=_("Its payments come off their accounts as of the day they came. The file can then be imported again."),
        submit=_("Withdraw the statement"),
        preview="office/_statement_withdrawn.html",
        later=later if background.is_long(request, statement.lines.all(), most=MOST_PAYMENTS_AT_ONCE) else None,
    )


@jobs.once
def withdraw_in_background(job: Job, *, pk: int, reason: str) -> dict[str, str]:
    progress.begin(N_("Taking it back"))
    withdraw_statement(BankStatement.objects.get(pk=pk), reason=reason, by=job.started_by, now=clock.now())
    return {"summary": str(_WITHDRAWN)}


def _changed_accounts(statement: BankStatement, withdrawn: Withdrawn) -> list[dict[str, Any]]:
    customers = Customer.objects.in_bulk(list(withdrawn.taken_off)[:MOST_ACCOUNTS_SHOWN])
    after = balances(list(customers))
    return [
        {"customer": customer, "amount": withdrawn.taken_off[pk], "balance": after[statement.issuer_id, pk]}
        for pk, customer in customers.items()
    ]
