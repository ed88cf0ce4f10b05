"""Paying online. No page here books money on a visitor's word: it takes Paynow's signature, or Paynow's answer."""

import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from billing.invoices.cases import load_case
from billing.invoices.prepaid import draft_top_up
from billing.invoices.presenting import title_of
from billing.ledger.queries import Account, account_of
from billing.models import Gateway, Invoice, Issuer, OnlinePayment
from billing.paying import paynow
from billing.paying.booking import record
from billing.paying.dues import Payable, due_now, left_of
from billing.paying.links import document_of, pay_link
from billing.paying.operations import begin_payment
from billing.paying.polling import ask_about
from billing.paying.queries import being_processed, open_gateway
from config.common import clock
from config.common import forms as typed
from config.common.access import user_of
from config.common.pages import OnceForm
from config.common.refusal import N_, Refusal
from config.common.security.rates import spend
from customers.ownership import own_contract, own_customer

# However often a waiting payer's page reloads, Paynow is asked no more often than this.
ASKED_EVERY = timedelta(seconds=10)

logger = logging.getLogger(__name__)


class PayForm(OnceForm):
    amount = typed.DecimalField(
        label=gettext_lazy("Amount, zł"), min_value=Decimal("0.01"), max_digits=9, decimal_places=2
    )
    email = forms.EmailField(
        label=gettext_lazy("E-mail"), help_text=gettext_lazy("Paynow needs it, to write to you about this payment.")
    )


@login_required
def pay_balance(request: HttpRequest, number: int, issuer: int) -> HttpResponse:
    account = account_of(get_object_or_404(Issuer, pk=issuer), own_customer(request, number), clock.today())
    return _pay_due(request, due_now(account), most=account.owed)


@login_required
def pay_invoice(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk, customer__user=user_of(request))
    account = account_of(invoice.issuer, invoice.customer, clock.today())
    return _pay_due(
        request, due_now(account, invoice), most=account.owed, subject=f"{title_of(invoice)} {invoice.number}"
    )


def pay_document(request: HttpRequest, token: str) -> HttpResponse:
    """From the link in an e-mail. It shows no more than that e-mail did."""
    document = document_of(token)
    if document is None:
        raise Http404
    due = left_of(account_of(document.issuer, document.customer, clock.today()), document)
    return _pay_due(request, due, most=due.amount, subject=f"{title_of(document)} {document.number}")


def _pay_due(request: HttpRequest, due: Payable, *, most: Decimal, subject: str = "") -> HttpResponse:
    def check(amount: Decimal) -> bool:
        if amount > most:
            raise Refusal(N_("That is more than the %(most)s zł that is left to pay."), most=most)
        return True

    own = due.invoice and due.account.standing.debt_of(due.invoice.pk)
    context = {
        "title": _("Pay online"),
        "subject": subject,
        "due": due,
        "own": own.open if own and 0 < own.open < due.amount else None,
        "is_settled": not most,
    }
    return _checkout(request, due.account, check, context, amount=due.amount or most, invoice=due.invoice)


@login_required
def top_up(request: HttpRequest, pk: int) -> HttpResponse:
    case, today = load_case(own_contract(request, pk).pk), clock.today()
    context: dict[str, Any] = {"title": _("Top up"), "subject": case.contract.point.address, "is_top_up": True}

    def check(amount: Decimal) -> bool:
        """The payer first sees what this very amount buys."""
        usage = draft_top_up(case, amount, today=today).details.usage
        context.update(buys=usage, shown=str(amount), amount=amount)
        return request.POST.get("shown") == str(amount)

    account = account_of(case.issuer, case.contract.customer, today)
    return _checkout(request, account, check, context, amount=None, tops_up=case.contract)


def _checkout(
    request: HttpRequest,
    account: Account,
    may_begin: Callable[[Decimal], bool],
    context: dict[str, Any],
    *,
    amount: Decimal | None,
    **purpose: Any,
) -> HttpResponse:
    """Not a `form_page`, whose transaction would hold the database while Paynow is called."""
    customer, gateway = account.customer, open_gateway(account.issuer)
    form = PayForm(request.POST if request.method == "POST" else None, initial={"amount": amount})
    if email := customer.email or (customer.user.email if customer.user else ""):
        del form.fields["email"]
    if gateway and form.is_valid():
        spend(request, "pay", key=str(customer.pk))
        with typed.shown_on(form):
            if may_begin(form.cleaned_data["amount"]):
                asked: dict[str, Any] = {"email": email, **form.cleaned_data, **purpose}
                try:
                    online = begin_payment(gateway, customer, **asked, now=clock.now())
                except paynow.GatewayTrouble as trouble:
                    words = N_(
                        "Paynow did not take the payment, and nothing was charged. Try again, or make a transfer."
                    )
                    raise Refusal(words) from trouble
                return redirect(reverse("paynow:order", args=[online.order], query={"go": 1}))
    pending = being_processed(account, clock.now())
    return render(
        request, "paying/pay.html", context | {"form": form, "account": account, "gateway": gateway, "pending": pending}
    )


def order_page(request: HttpRequest, order: str) -> HttpResponse:
    """Leads on to Paynow, and tells the payer who comes back how it ended. What Paynow adds to its address is ignored."""
    tries = list(OnlinePayment.objects.filter(order=order).exclude(customer=None).order_by("-pk"))
    if not tries:
        raise Http404
    online, now = next((each for each in tries if each.is_paid), tries[0]), clock.now()
    may_go_on = online.status == OnlinePayment.Status.NEW and now < online.begun_at + paynow.VALID_FOR
    is_leaving = bool(may_go_on and online.pay_url and "go" in request.GET)
    is_time = not online.asked_at or online.asked_at <= now - ASKED_EVERY
    if online.is_open and online.payment_id and is_time and not is_leaving:
        with suppress(paynow.GatewayTrouble):
            online = ask_about(online, now=now)
    context = {
        "online": online,
        "is_leaving": is_leaving,
        "again": "" if online.is_paid or online.is_open else _where_it_began(online),
        "may_go_on": may_go_on and online.status == OnlinePayment.Status.NEW and online.pay_url,
    }
    response = render(request, "paying/order.html", context)
    if is_leaving:
        # Not a redirect: the content security policy lets a form lead to this site alone.
        response["Refresh"] = f"0; url={online.pay_url}"
    return response


def _where_it_began(online: OnlinePayment) -> str:
    if online.tops_up_id:
        return reverse("paynow:top_up", args=[online.tops_up_id])
    if online.invoice:
        return pay_link(online.invoice)
    return reverse("paynow:balance", args=[online.customer.number, online.gateway.issuer_id]) if online.customer else ""


@csrf_exempt
@require_POST
def notification(request: HttpRequest, issuer: int) -> HttpResponse:
    """Taken even when the gateway is off, since a payment begun earlier may still be made."""
    gateway = get_object_or_404(Gateway, issuer=issuer)
    try:
        report = paynow.read_notification(gateway, request.body, signed=request.headers.get("Signature", ""))
    except Refusal as cause:
        logger.warning("A notification for issuer %s was refused: %s", issuer, cause)
        return HttpResponse(status=400)
    record(gateway, report, now=clock.now())
    return HttpResponse(status=202)
