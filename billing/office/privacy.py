from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.portal.own_data import data_archive
from billing.privacy import erasure
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.forms import WholeNumberField
from config.common.pages import Done, form_page
from config.common.refusal import N_, Refusal
from customers.models import Customer


@staff_only("customers.change_customer", "billing.view_invoice", "billing.view_payment", "billing.view_complaint")
def download_for_customer(request: HttpRequest, number: int) -> HttpResponse:
    """For a request that came by post, or from somebody with no login."""
    return data_archive(request, get_object_or_404(Customer, number=number))


class AnonymiseForm(forms.Form):
    number = WholeNumberField(label=gettext_lazy("Type the customer's number, to be sure that it is the right one"))


@staff_only("billing.add_anonymisation")
def anonymise(request: HttpRequest, number: int) -> HttpResponse:
    customer, today = get_object_or_404(Customer, number=number), clock.today()
    page: dict[str, Any] = {"title": _("Anonymise a former customer"), "back": customer}
    causes = list(erasure.obstacles(customer, today))
    if causes or hasattr(customer, "anonymisation"):
        return render(request, "privacy/not_now.html", page | {"customer": customer, "causes": causes})

    def act(data: dict[str, Any]) -> Done:
        if data["number"] != number:
            raise Refusal(N_("This is not the number of %(customer)s."), customer=customer)
        erased = erasure.anonymise(number, today=today, by=user_of(request))
        return Done(_("The customer is anonymised."), customer, {"erased": erased, "customer": customer})

    return form_page(
        request,
        AnonymiseForm,
        act,
        intro=_(
            "This erases the person's details for good. Documents that tax law has us keep stay as they were issued."
        ),
        submit=_("Anonymise for good"),
        preview="privacy/_preview.html",
        **page,
    )
