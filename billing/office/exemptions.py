"""Staff's pages for the grounds of exemption from excise."""

from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.excise import exemptions
from billing.models.exemption import Exemption, Ground
from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.forms import DateField, PastDateField, shown_on
from config.common.pages import Done, form_page
from customers.figures import figures
from customers.models import Contract
from customers.views.contracts import about

# The rest follow once these are done.
MOST_SHOWN = 100
MOST_KEPT = 3 * MOST_SHOWN
_GROUNDS = [("", "–"), *((each.value, format_lazy("{} ({})", each.label, each.article)) for each in Ground)]


class GroundForm(forms.Form):
    ground = forms.ChoiceField(label=gettext_lazy("Ground, as the contract names it"), choices=_GROUNDS)


class ExemptionForm(GroundForm):
    valid_from = DateField(label=gettext_lazy("First day"))
    declared_on = PastDateField(
        label=gettext_lazy("Day of the buyer's declaration"),
        required=False,
        help_text=gettext_lazy("A household over the limits needs one."),
    )


class WithdrawalForm(forms.Form):
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=200)


@staff_only("customers.view_contract")
def lacking(request: HttpRequest) -> HttpResponse:
    today, form = clock.today(), GroundForm(request.POST if request.method == "POST" else None)
    businesses = exemptions.without_ground(today).select_related("customer", "point")
    if form.is_bound:
        require(request, "customers.change_contract")
    if form.is_valid():
        chosen = list(businesses.filter(pk__in=[pk for pk in request.POST.getlist("contract") if pk.isdecimal()]))
        with shown_on(form):
            exemptions.record_for_all(chosen, form.cleaned_data["ground"], by=user_of(request))
            messages.success(request, _("Grounds recorded: %(count)s.") % {"count": len(chosen)})
            return redirect("office:exemptions")
    kept = figures("exemptions")
    household_ids, business_ids = kept.value or ([], [])
    households = exemptions.undeclared_households(today, household_ids).select_related("customer", "point__area")
    context = {
        "form": form,
        "kept": kept,
        "households": households[:MOST_SHOWN],
        "businesses": businesses.filter(pk__in=business_ids)[:MOST_SHOWN],
    }
    return render(request, "excise/lacking.html", context)


def find_lacking(today: date) -> list[list[int]]:
    """The page checks these again, so that one which has been dealt with goes at once."""
    found = exemptions.undeclared_households(today), exemptions.without_ground(today)
    return [list(each.values_list("pk", flat=True)[:MOST_KEPT]) for each in found]


@staff_only("customers.change_contract")
def record(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        exemptions.record_exemption(contract, **data, by=user_of(request))
        return Done(_("Recorded."), reverse("office:exemption", args=[pk]))

    usual = {"valid_from": contract.start, "ground": "" if contract.customer.nip else Ground.HOUSEHOLD}
    return form_page(
        request,
        partial(ExemptionForm, initial=usual),
        act,
        title=_("Exemption from excise"),
        intro=_(
            "The excise register names this ground for the contract's exempt gas. It changes no price: whether gas bears excise is among the contract's terms."
        ),
        submit=_("Record the ground"),
        template="excise/record.html",
        exemptions=contract.exemptions.select_related("entered_by", "withdrawn_by"),
        **about(contract),
    )


@staff_only("customers.change_contract")
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    exemption = get_object_or_404(Exemption, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        exemptions.withdraw_exemption(exemption, reason=data["reason"], by=user_of(request))
        return Done(_("Recorded."), reverse("office:exemption", args=[exemption.contract_id]))

    title = _("Withdraw the ground")
    return form_page(
        request, WithdrawalForm, act, title=title, intro=str(exemption), submit=title, **about(exemption.contract)
    )
