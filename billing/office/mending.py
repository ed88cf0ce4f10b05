"""Pages for a contract with the wrong customer, a changed NIP and a faulty meter."""

from decimal import Decimal
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts import mending
from billing.corrections.operations import barred_by_the_limit, recheck_contracts
from billing.models import CorrectionDraft
from billing.office.cancelling import ReasonForm
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only, user_of
from config.common.identifiers import parse_nip
from config.common.pages import Done, form_page
from config.common.refusal import N_, Refusal
from customers.forms.contracts import CustomerFields
from customers.models import Contract, Customer
from customers.readings.defects import Finding, record_defect
from customers.views.contracts import about
from tariffs.rules.periods import DAY, Span

_PREVIEW = "office/_invoices_preview.html"


class RightCustomerForm(ReasonForm, CustomerFields):
    pass


@staff_only("customers.change_contract", "billing.add_invoice")
def wrong_customer(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        outcome, right = mending.move_to_customer(pk, data, reason=data["reason"], by=user_of(request), now=clock.now())
        return Done(_("The contract is now this customer's."), right, vars(outcome))

    intro = _(
        "For a contract that was entered for the wrong customer. Its invoices are cancelled and issued to the right "
        "one. Payments stay on the account that they are on. If the point has changed hands, use “Change of tenant”."
    )
    return form_page(
        request,
        RightCustomerForm,
        act,
        title=_("Wrong customer"),
        intro=intro,
        submit=_("Move the contract"),
        preview=_PREVIEW,
        **about(contract),
    )


class NipForm(forms.Form):
    TYPO, NEW_PARTY = "typo", "new_party"
    nip = forms.CharField(label=gettext_lazy("The right NIP"), max_length=20, required=False)
    why = forms.ChoiceField(
        label=gettext_lazy("Why does it change?"),
        widget=forms.RadioSelect,
        choices=[
            (TYPO, gettext_lazy("It was mistyped or missing. Cancel the invoices and issue them again.")),
            (
                NEW_PARTY,
                gettext_lazy("It is a new party, such as a company in a sole trader's place. Open a new contract."),
            ),
        ],
    )

    def clean_nip(self) -> str:
        with typed.as_validation_error():
            return self.cleaned_data["nip"] and parse_nip(self.cleaned_data["nip"])


@staff_only("customers.change_customer")
def change_nip(request: HttpRequest, number: int) -> HttpResponse:
    customer, user = get_object_or_404(Customer, number=number, anonymisation=None), user_of(request)

    def act(data: dict[str, Any]) -> Done:
        if data["why"] == NipForm.NEW_PARTY:
            return _hand_over(customer, data["nip"])
        if not user.has_perm("billing.add_invoice") and mending.naming_another_nip(customer, data["nip"]):
            raise Refusal(N_("This cancels invoices, so ask somebody who may issue them."))
        outcome = mending.mend_nip(customer, data["nip"], reason="Błędny NIP nabywcy.", by=user, now=clock.now())
        return Done(_("The NIP is mended."), customer, vars(outcome))

    return form_page(
        request,
        partial(NipForm, initial={"nip": request.GET.get("nip", customer.nip)}),
        act,
        title=_("Change the NIP"),
        subject=f"{customer} · NIP {customer.nip or '–'}",
        intro=_("No correction may change the buyer's NIP."),
        submit=_("Go on"),
        preview="office/_nip_preview.html",
        back=customer,
    )


def _hand_over(customer: Customer, nip: str) -> Done:
    """Stores nothing: each contract changes hands on a reading, which the next form asks for."""
    contracts = list(customer.contracts.unfinished().select_related("point"))
    known = urlencode({"nip": nip, "address": customer.address, "email": customer.email, "phone": customer.phone})
    page = reverse("office:change_tenant", args=[contracts[0].pk]) if contracts else reverse("contracts:move_in")
    message = _("Enter the new party, and the reading of the day on which it took over.")
    return Done(message, f"{page}?{known}", {"is_new_party": True, "contracts": contracts})


class DefectForm(forms.Form):
    STOPPED, WRONG = "stopped", "wrong"
    first_day = typed.DateField(label=gettext_lazy("First faulty day"))
    last_day = typed.DateField(
        label=gettext_lazy("Last faulty day"),
        help_text=gettext_lazy("Usually the day before the meter was exchanged or repaired."),
    )
    how = forms.ChoiceField(
        label=gettext_lazy("What was wrong?"),
        widget=forms.RadioSelect,
        choices=[(STOPPED, gettext_lazy("It stood still")), (WRONG, gettext_lazy("It counted too much or too little"))],
    )
    reason = forms.CharField(label=gettext_lazy("The finding, as invoices will print it"), max_length=200)
    known_m3 = typed.WholeNumberField(
        label=gettext_lazy("True use on those days, m³"),
        required=False,
        help_text=gettext_lazy("Only if a test of the meter gives it. Otherwise it is worked out as the tariff says."),
    )
    circumstances = forms.CharField(
        label=gettext_lazy("Documented circumstances"),
        max_length=150,
        required=False,
        help_text=gettext_lazy("Such as a house that stood empty."),
    )
    percent = typed.DecimalField(
        label=gettext_lazy("Their effect on the use, per cent"),
        required=False,
        min_value=Decimal(-100),
        max_value=Decimal(1000),
        decimal_places=1,
        help_text=gettext_lazy("Below zero if they lowered it."),
    )

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("known_m3") is not None and self.cleaned_data.get("percent"):
            self.add_error("percent", _("The true use needs no allowance. Give one or the other."))
        return self.cleaned_data


@staff_only("customers.change_meter")
def faulty_meter(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        finding = Finding(
            span=Span(data["first_day"], data["last_day"] + DAY),
            has_stopped=data["how"] == DefectForm.STOPPED,
            percent=data["percent"] or Decimal(),
            **{name: data[name] for name in ("reason", "known_m3", "circumstances")},
        )
        defect = record_defect(pk, finding, by=user_of(request), now=clock.now())
        sharing = list(contract.point.contracts.values_list("pk", flat=True))
        recheck_contracts(now=clock.now(), contract_ids=sharing)
        drafts = CorrectionDraft.objects.filter(invoice__contract__in=sharing, dismissed_by=None)
        shown = {"defect": defect, "drafts": drafts, "barred": barred_by_the_limit(pk, defect.span)}
        return Done(_("The fault is recorded."), "office:corrections" if drafts else contract.customer, shown)

    return form_page(
        request,
        DefectForm,
        act,
        title=_("Faulty meter"),
        intro=_("Enter the meter's exchange first. Invoiced days then get draft corrections, within the legal limit."),
        submit=_("Record the fault"),
        preview="office/_defect_preview.html",
        **about(contract),
    )
