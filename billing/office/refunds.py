"""Refunds that wait to be paid, and the files in which they went to the bank."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.ledger import refund_files
from billing.ledger.statements.orders import ENCODING
from billing.models import Issuer, RefundFile, RefundRequest
from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.pages import Done, download, form_page, reported
from config.common.paging import FarPaginator
from customers.models import Customer

FILES_SHOWN = 30
PAGE_SIZE = 100


@staff_only("billing.view_refundfile")
def overview(request: HttpRequest) -> HttpResponse:
    waiting = RefundRequest.objects.order_by("pk").values_list("pk", flat=True)
    page = FarPaginator(waiting, PAGE_SIZE, rows=waiting).get_page(request.GET.get("page"))
    due = [(each, refund_files.due_refunds(each, list(page))) for each in Issuer.objects.select_related("company")]
    files = RefundFile.objects.select_related("issuer__company").order_by("-pk")
    context = {
        "page": page,
        "due": [(issuer, refunds) for issuer, refunds in due if refunds],
        "files": files.annotate(count=Count("transfers"), amount=Sum("transfers__entry__amount"))[:FILES_SHOWN],
    }
    return render(request, "office/refunds.html", context)


@staff_only("billing.add_refundfile")
def order(request: HttpRequest, issuer: int) -> HttpResponse:
    """Shows the ticked refunds, and records them once that is confirmed."""
    payer, terms = get_object_or_404(Issuer, pk=issuer), request.POST.getlist("refund")
    chosen = [each for each in refund_files.due_refunds(payer, refund_files.named_in(terms)) if each.terms in terms]
    if not terms:
        messages.error(request, _("Tick the refunds to pay."))
    elif "confirm" not in request.POST and len(chosen) == len(terms):
        context = {"issuer": payer, "refunds": chosen, "total": sum(each.amount for each in chosen)}
        return render(request, "office/refunds_preview.html", context)
    else:
        with reported(request):
            now, today = clock.now(), clock.today()
            return redirect(refund_files.order_refunds(payer, terms, by=user_of(request), now=now, today=today))
    return redirect("office:refunds")


@staff_only("billing.view_refundfile")
def file_page(request: HttpRequest, pk: int) -> HttpResponse:
    file = get_object_or_404(RefundFile, pk=pk)
    if request.method == "POST":
        require(request, "billing.add_refundfile")
        with reported(request):
            content = refund_files.download_orders(file, now=clock.now(), today=clock.today())
            name = f"zwroty-{file.issuer.company.code}-{file.pk}.pli"
            return download(content, name=name, content_type=f"text/plain; charset={ENCODING}")
    standing = list(refund_files.standing_transfers(file))
    context = {
        "file": file,
        "transfers": standing,
        "total": sum(each.entry.amount for each in standing),
        "left_out": file.transfers.count() - len(standing),
    }
    return render(request, "office/refund_file.html", context)


class AccountForm(forms.Form):
    account = forms.CharField(label=gettext_lazy("The customer's bank account"), max_length=40)


@staff_only("billing.add_refundfile")
def note_request(request: HttpRequest, number: int, issuer: int) -> HttpResponse:
    payer, customer = get_object_or_404(Issuer, pk=issuer), get_object_or_404(Customer, number=number)
    last = customer.payments.filter(amount__gt=0).exclude(payer_account="").order_by("date", "pk").last()

    def act(data: dict[str, Any]) -> Done:
        refund_files.request_refund(payer, customer, account=data["account"], today=clock.today())
        return Done(_("The refund waits for the next file to the bank."), "office:refunds")

    hint = _("The account filled in is the one from which their last payment came. Check it with the customer.")
    return form_page(
        request,
        partial(AccountForm, initial={"account": last and last.payer_account}),
        act,
        title=_("Refund by transfer"),
        subject=customer,
        intro=hint if last else "",
        submit=_("Add to the refunds"),
        back=customer,
    )
