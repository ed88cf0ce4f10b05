from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.ledger import letters, notices, payments
from billing.ledger.disputes import to_resume
from billing.ledger.queries import Account, account_of
from billing.ledger.reliefs import interest_bearing
from billing.ledger.stages import next_step, supplied_by
from billing.models import Issuer, Letter, RefundRequest, Relief
from billing.office.debts import DEBTS
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only, user_of
from config.common.pages import Done, OnceForm, form_page, reported
from customers.models import Customer


def account_at(number: int, issuer: int) -> Account:
    return account_of(get_object_or_404(Issuer, pk=issuer), get_object_or_404(Customer, number=number), clock.today())


def url_of(account: Account) -> str:
    return reverse("office:account", args=[account.customer.number, account.issuer.pk])


def _reliefs_on_offer(request: HttpRequest, account: Account) -> list[Relief.Kind]:
    kinds = list(Relief.Kind) if account.owed else [Relief.Kind.WAIVER] if interest_bearing(account) else []
    return [kind for kind in kinds if user_of(request).has_perm(Relief.PERMISSIONS[kind])]


@staff_only("billing.view_entry")
def account_page(request: HttpRequest, number: int, issuer: int) -> HttpResponse:
    account = account_at(number, issuer)
    ours = {"issuer": account.issuer, "customer": account.customer}
    contracts = list(account.customer.contracts.select_related("point").prefetch_related("suspensions"))
    listed = DEBTS.rows().filter(**ours).first()
    context = {
        **(DEBTS.around(listed) if listed else {}),
        "step": next_step(account, contracts),
        "supplied": supplied_by(account, contracts),
        "is_written_off": any(debt.is_written_off for debt in account.standing.debts),
        "account": account,
        "back": account.customer,
        "letters": (sent := Letter.objects.filter(**ours).select_related("withdrawal").order_by("-pk")),
        "void_letters": letters.void_among(sent, [account]),
        "disconnection": notices.disconnection(account),
        "disputes": account.customer.disputes.all(),
        "to_resume": to_resume(account.customer, account.today),
        "can_notify": not notices.why_no_notice(account),
        "reliefs": _reliefs_on_offer(request, account),
        "refund_request": RefundRequest.objects.filter(**ours).first(),
    }
    return render(request, "office/account.html", context)


class MoneyForm(OnceForm):
    amount = typed.DecimalField(
        label=gettext_lazy("Amount, zł"), min_value=Decimal("0.01"), max_digits=12, decimal_places=2
    )
    day = typed.PastDateField(label=gettext_lazy("Day"))
    title = forms.CharField(label=gettext_lazy("Title"), max_length=200)


def _money_page(request: HttpRequest, account: Account, record: Any, *, amount: Decimal, **words: Any) -> HttpResponse:
    def act(data: dict[str, Any]) -> Done:
        record(account.issuer, account.customer, **data, by=user_of(request))
        return Done(
            _("Recorded."),
            url_of(account),
            {"account": account_of(account.issuer, account.customer, account.today)},
        )

    form = partial(MoneyForm, initial={"day": account.today, "amount": amount or None})
    return form_page(
        request, form, act, submit=_("Record"), preview="common/_balance.html", back=account.customer, **words
    )


@staff_only("billing.add_payment")
def enter_payment(request: HttpRequest, number: int, issuer: int) -> HttpResponse:
    account = account_at(number, issuer)
    intro = _("For cash or a card. A transfer comes with the bank statement, and would count twice.")
    return _money_page(
        request,
        account,
        payments.enter_payment,
        amount=account.to_pay or account.owed,
        title=_("Enter a payment"),
        intro=intro,
    )


@staff_only("billing.add_payment")
def refund(request: HttpRequest, number: int, issuer: int) -> HttpResponse:
    account = account_at(number, issuer)
    intro = _("This records a refund that you make through the bank.")
    return _money_page(
        request,
        account,
        payments.refund,
        amount=account.overpaid,
        title=_("Refund of the overpayment"),
        intro=intro,
    )


@require_POST
@staff_only("billing.add_letter")
def notice(request: HttpRequest, number: int, issuer: int) -> HttpResponse:
    account = account_at(number, issuer)
    with reported(request, _("The notice is issued. Post it, and record when it is received.")):
        notices.issue_notice(account.issuer, account.customer, today=account.today)
    return redirect(url_of(account))


class ReceiptForm(forms.Form):
    day = typed.DateField(label=gettext_lazy("Received on"))


@staff_only("billing.add_letter")
def receipt(request: HttpRequest, pk: int) -> HttpResponse:
    letter = get_object_or_404(Letter, pk=pk, kind=Letter.Kind.NOTICE)

    def act(data: dict[str, Any]) -> Done:
        notices.record_receipt(letter, day=data["day"], today=clock.today())
        return Done(_("Recorded."), url_of(account_at(letter.customer.number, letter.issuer_id)))

    return form_page(
        request,
        ReceiptForm,
        act,
        title=_("Receipt of the notice"),
        subject=letter.number,
        submit=_("Record"),
        back=letter.customer,
    )
