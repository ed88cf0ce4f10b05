from dataclasses import replace
from typing import Any, TypeVar

from django.contrib.auth.decorators import login_required
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from billing.corrections.own_readings import mendable
from billing.documents.storage import pdf_of
from billing.invoices.cases import load_case
from billing.invoices.comparing import change_of
from billing.invoices.presenting import invoice_context, payment_qr
from billing.ksef.files import xml_of
from billing.ksef.queries import transfer_title
from billing.ksef.status import status_of
from billing.ledger.queries import account_of
from billing.models import Invoice, Letter
from billing.paying.dues import due_now
from config.common import clock
from config.common.access import user_of
from config.common.pages import download
from config.common.refusal import Refusal
from config.common.words import say
from customers.ownership import may_see

M = TypeVar("M", bound=Model)


def visible(request: HttpRequest, model: type[M], pk: int) -> M:
    """A customer's own, or anybody's for staff who may view the kind. Anything else does not exist."""
    if may_see(request, f"billing.view_{model._meta.model_name}"):
        return get_object_or_404(model, pk=pk)
    return get_object_or_404(model, pk=pk, customer__user=user_of(request))


@login_required
def invoice_page(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = visible(request, Invoice, pk)
    account = account_of(invoice.issuer, invoice.customer, clock.today())
    debt = account.standing.debt_of(invoice.pk)
    asked_for = due_now(account, invoice).amount
    context: dict[str, Any] = {
        "account": account,
        "debt": debt,
        "asked_for": asked_for,
        "today": account.today,
        "corrected_debt": account.standing.debt_of(invoice.corrects_id) if invoice.corrects_id else None,
        "change": change_of(invoice),
        "is_own": invoice.customer.user_id == request.user.pk,
        "corrections": invoice.corrections.defer("frozen").order_by("pk"),
        "replacements": Invoice.objects.filter(replaced__cancelled=invoice).defer("frozen").order_by("pk"),
        "ksef": status_of(invoice, account.today),
    }
    if context["is_own"] and invoice.contract and not invoice.contract.is_annulled:
        own = mendable(load_case(invoice.contract.pk), by=user_of(request), today=account.today)
        context["mendable"] = [each for each in own if each.invoice_id in (invoice.pk, invoice.corrects_id)]
    context = invoice_context(invoice, transfer_title=transfer_title(invoice)) | context
    heading = invoice.details.heading
    if not heading.account.isdecimal():
        # Release 0.1.0 kept the dots of an issuer's account, and could build a wrong number from them.
        context |= {"heading": replace(heading, account=account.number), "qr": None}
    else:
        context["qr"] = debt and debt.open and payment_qr(heading, amount=asked_for, title=context["transfer_title"])
    return render(request, "portal/invoice.html", context)


@login_required
def invoice_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    return _pdf(request, visible(request, Invoice, pk))


@login_required
def invoice_xml(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = visible(request, Invoice, pk)
    try:
        return download(xml_of(invoice), name=f"{invoice.file_stem}.xml", content_type="application/xml")
    except Refusal as refusal:
        return render(request, "common/notice.html", {"title": invoice.number, "text": say(refusal)}, status=409)


@login_required
def letter_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    return _pdf(request, visible(request, Letter, pk))


def _pdf(request: HttpRequest, document: Invoice | Letter) -> HttpResponse:
    try:
        return download(pdf_of(document), name=f"{document.file_stem}.pdf", content_type="application/pdf")
    except Refusal as refusal:
        return render(request, "common/notice.html", {"title": document.number, "text": say(refusal)}, status=503)
