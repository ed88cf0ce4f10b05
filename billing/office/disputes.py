"""A household's dispute before the Negotiation Coordinator or URE, and the page of the law's clocks."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.switching import awaiting_final_bill
from billing.ledger.disputes import all_to_resume, save_dispute
from billing.models import Dispute
from config.common import clock
from config.common.access import staff_only
from config.common.forms import PastDateField
from config.common.pages import Done, form_page
from customers.models import Customer


class DisputeForm(forms.Form):
    body = forms.ChoiceField(label=gettext_lazy("Who decides"), choices=Dispute.Body.choices, widget=forms.RadioSelect)
    filed_on = PastDateField(label=gettext_lazy("The customer applied on"))
    ended_on = PastDateField(
        label=gettext_lazy("It ended on"), required=False, help_text=gettext_lazy("Leave it empty while it lasts.")
    )
    outcome = forms.ChoiceField(
        label=gettext_lazy("Outcome"), choices=[("", "—"), *Dispute.Outcome.choices], required=False
    )


@staff_only("billing.change_complaint")
def record(request: HttpRequest, number: int, pk: int | None = None) -> HttpResponse:
    customer = get_object_or_404(Customer, number=number, anonymisation=None)
    known = get_object_or_404(customer.disputes, pk=pk) if pk is not None else None

    def act(data: dict[str, Any]) -> Done:
        # The same body and day again is the same dispute, sent twice.
        dispute = known or customer.disputes.filter(body=data["body"], filed_on=data["filed_on"]).first()
        save_dispute(Dispute(pk=dispute.pk if dispute else None, customer=customer, **data), today=clock.today())
        return Done(_("Recorded."), customer)

    initial = forms.model_to_dict(known) if known else {"body": Dispute.Body.COORDINATOR}
    return form_page(
        request,
        partial(DisputeForm, initial=initial),
        act,
        title=_("Dispute over a refused complaint"),
        intro=_("While it lasts, a household's supply is not cut for debt (Energy Law, art. 6c and 6d)."),
        submit=_("Record"),
        back=customer,
    )


@staff_only("customers.view_contract")
def clocks(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    context = {
        "today": today,
        "cuts": all_to_resume(today),
        "changes": awaiting_final_bill(today),
        "disputes": Dispute.objects.filter(ended_on=None).select_related("customer"),
    }
    return render(request, "office/clocks.html", context)


def tasks(today: date) -> Iterator[tuple[int, str, str, date | None]]:
    link = reverse("office:clocks")
    days = [each.resume_by for each in all_to_resume(today)]
    yield len(days), _("Supply to resume after a complaint"), link, min(days, default=None)
    days = [each.bill_by for each in awaiting_final_bill(today)]
    yield len(days), _("Final bills after a change of seller"), link, min(days, default=None)
