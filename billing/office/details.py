"""Editing a customer's details, and those of a contract that no bill rests on."""

from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.locks import lock_contracts
from billing.models import Ticket
from billing.office.customers import contract_url
from billing.office.tickets import heading_of, ticket_behind
from billing.portal.tickets import TICKETS
from billing.tickets.operations import carry_out, lock_threads
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page
from config.common.refusal import N_, Message
from customers.admin import checked_nip
from customers.forms.account import ContactForm
from customers.models import Contract, Customer
from customers.views.contracts import about

_RECIPIENT = ["recipient_role", "recipient_name", "recipient_address", "recipient_identifier"]


class CustomerForm(ContactForm):
    sections = [
        (gettext_lazy("On documents"), ["name", "nip", "address", "is_business", "is_public_healthcare"]),
        (gettext_lazy("Contact details"), ["email", "phone", "postal_address", "wants_e_invoices"]),
        (gettext_lazy("Recipient"), _RECIPIENT),
    ]

    class Meta:
        model = Customer
        fields = [
            "name",
            "nip",
            "address",
            "is_business",
            "is_public_healthcare",
            "email",
            "phone",
            "postal_address",
            "wants_e_invoices",
            *_RECIPIENT,
        ]

    def clean_nip(self) -> str:
        return checked_nip(self.instance, self.cleaned_data["nip"])


@staff_only("customers.change_customer")
def edit(request: HttpRequest, number: int) -> HttpResponse:
    customer = get_object_or_404(Customer, number=number, anonymisation=None)
    ticket = ticket_behind(request, customer, Ticket.Kind.ADDRESS)

    def act(data: dict[str, Any]) -> Done:
        lock_threads(customer.pk)
        edited = Customer.objects.get(pk=customer.pk)
        for name, value in data.items():
            setattr(edited, name, value)
        edited.save()
        if ticket:
            result = Message(N_("Letters now go to: %(address)s."), address=edited.mailing_address)
            carry_out(ticket, result, by=user_of(request), now=clock.now())
        return Done(_("The details are saved."), TICKETS.after(ticket) if ticket else edited)

    initial = {"postal_address": ticket.address} if ticket else {}
    # A form writes on its instance, and the heading should not show what was refused.
    form = partial(CustomerForm, instance=Customer.objects.get(pk=customer.pk), initial=initial)
    heading: dict[str, Any] = {"back": customer} | heading_of(ticket)
    return form_page(request, form, act, title=_("Edit details"), submit=_("Save"), **heading)


class SettingsForm(forms.ModelForm):
    point_address = forms.CharField(label=gettext_lazy("Address of the point"), max_length=250)

    class Meta:
        model = Contract
        fields = ["point_address", "annual_m3", "profile", "pays_forecasts", "change_day_deadline"]


@staff_only("customers.change_contract", "customers.change_point")
def contract_settings(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        lock_contracts([pk])
        # Read again under the lock, since the history of changes copies every field.
        edited = Contract.objects.get(pk=pk)
        if (address := data.pop("point_address")) != edited.point.address:
            edited.point.address = address
            edited.point.save(update_fields=["address"])
        for name, value in data.items():
            setattr(edited, name, value)
        edited.save(update_fields=list(data))
        return Done(_("The details are saved."), contract_url(edited))

    form = partial(SettingsForm, instance=contract, initial={"point_address": contract.point.address})
    return form_page(request, form, act, title=_("Settings"), submit=_("Save"), **about(contract))
