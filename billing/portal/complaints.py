from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.complaints.operations import file_complaint
from billing.models import Complaint, Invoice
from billing.portal import ticket_forms
from billing.portal.documents import visible
from billing.portal.tickets import limit_writing, thread_page
from config.common import clock
from config.common.access import user_of
from config.common.pages import Done, form_page
from customers.models import Customer
from customers.ownership import own_contract, readings_of


class ComplaintForm(forms.Form):
    text = ticket_forms.text_field(gettext_lazy("What is wrong?"))
    attachments = ticket_forms.AttachmentsField()


@login_required
def about_invoice(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk, customer__user=user_of(request))
    return _file(request, invoice.customer, subject=invoice.number, contract=invoice.contract, invoice=invoice)


@login_required
def about_reading(request: HttpRequest, pk: int, reading: int) -> HttpResponse:
    contract = own_contract(request, pk)
    found = get_object_or_404(readings_of(contract), pk=reading)
    return _file(request, contract.customer, subject=str(found), contract=contract, reading=found)


def _file(request: HttpRequest, customer: Customer, *, subject: str, **about: Any) -> HttpResponse:
    limit_writing(request)

    def act(data: dict[str, Any]) -> Done:
        now = clock.now()
        complaint = file_complaint(customer, **data, filed_on=now.date(), by=user_of(request), now=now, **about)
        return Done(_("We have your complaint."), complaint)

    return form_page(
        request,
        ComplaintForm,
        act,
        title=_("Complaint"),
        subject=subject,
        intro=ticket_forms.ComplaintForm.intro,
        submit=_("Send the complaint"),
    )


@login_required
def complaint_page(request: HttpRequest, pk: int) -> HttpResponse:
    return thread_page(request, visible(request, Complaint, pk).ticket)
