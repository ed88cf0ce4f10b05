"""Moving out, on its day or booked ahead, and the change of tenant. A customer's request fills the form in."""

from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts import moving, switching
from billing.invoices.settling import Outcome
from billing.models import CorrectionDraft, SellerChange
from billing.portal.ticket_forms import AddressField, FinalReadingForm, as_typed, forwarding_address, meters_to_read
from billing.tickets import move_outs
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page
from customers.forms.contracts import CustomerFields
from customers.forms.prices import PriceFields
from customers.models import Contract
from customers.models.contract import EXCISE_CHOICES
from customers.views.contracts import about


class MoveOutForm(FinalReadingForm):
    day = typed.DateField(
        label=gettext_lazy("Day of the final reading"),
        help_text=gettext_lazy(
            "The contract's last day is the day before. To book it ahead, give a future day and no reading."
        ),
    )
    forwarding_address = AddressField(
        label=gettext_lazy("Forwarding address"),
        required=False,
        help_text=gettext_lazy("The final bill and all later letters to the customer who is leaving go there."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.order_fields(["day", *self.dials])


class EndingForm(MoveOutForm):
    is_switch = forms.TypedChoiceField(
        label=gettext_lazy("Why does the contract end?"),
        choices=[("", gettext_lazy("Moving out")), ("1", gettext_lazy("Change of seller"))],
        coerce=bool,
        required=False,
        widget=forms.RadioSelect,
        help_text=gettext_lazy("For a change of seller, give the new seller's first day. The reading can come later."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.order_fields(["is_switch"])

    def needs_readings(self, day: date) -> bool:
        return super().needs_readings(day) and not self.cleaned_data["is_switch"]


class TenantForm(MoveOutForm, CustomerFields, PriceFields):
    day = typed.PastDateField(
        label=gettext_lazy("Day of the final reading"),
        help_text=gettext_lazy("The contract's last day is the day before."),
    )
    annual_m3 = typed.WholeNumberField(label=gettext_lazy("Declared yearly use, m³"))
    excise = forms.ChoiceField(label=gettext_lazy("Excise"), choices=EXCISE_CHOICES)
    about_tenant = (*CustomerFields.base_fields, "annual_m3", "excise", *PriceFields.base_fields)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sections = [
            (_("Handover"), ["day", *self.dials, "forwarding_address"]),
            (_("New tenant"), [*CustomerFields.base_fields, "annual_m3", "excise", "price_list"]),
            *self.price_sections,
        ]


def _handover_page(
    request: HttpRequest, contract: Contract, form: type[MoveOutForm], act: Any, **words: Any
) -> HttpResponse:
    initial: dict[str, Any] = {
        "day": min(clock.today(), contract.end or date.max),
        "annual_m3": contract.annual_m3,
        "forwarding_address": forwarding_address(contract),
        "is_switch": "1" if hasattr(contract, "seller_change") and contract.seller_change.stands else "",
    }
    if ticket := move_outs.move_out_under_way(contract):
        initial |= as_typed(ticket) | {"forwarding_address": ticket.address}
        words |= {"back": ticket, "intro": _("Filled in from request %(number)s.") % {"number": ticket}}
    # The page that changes a NIP passes on what it knows of the new party.
    initial |= {name: request.GET.get(name) for name in ("nip", "address", "email", "phone")}
    meters = meters_to_read(contract, request.POST.get("day") or str(initial["day"]))
    return form_page(
        request,
        partial(form, meters=meters, initial=initial),
        act,
        preview="office/_move_out_preview.html",
        **about(contract) | words,
    )


def _letters(contract: Contract, data: dict[str, Any]) -> dict[str, Any]:
    contract.customer.refresh_from_db()
    address = data["forwarding_address"] or contract.customer.mailing_address
    return {"letters_go_to": address, "is_vacated": address == contract.point.address}


def _shown(outcome: Outcome, ended: Contract, data: dict[str, Any]) -> dict[str, Any]:
    drafts = CorrectionDraft.objects.filter(invoice__contract=ended, dismissed_by=None)
    return vars(outcome) | {"drafts": drafts} | _letters(ended, data)


@staff_only("customers.change_contract")
def move_out(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        day, address, by, now = data["day"], data["forwarding_address"], user_of(request), clock.now()
        if data["is_switch"]:
            outcome = switching.change_seller(pk, data["values"], day=day, address=address, by=by, now=now)
            shown = _shown(outcome, contract, data) | {"change": SellerChange(day=day), "is_vacated": False}
            return Done(_("The change of seller is recorded."), contract.customer, shown)
        SellerChange.objects.filter(contract=pk).delete()
        if not data["values"]:
            ticket = move_outs.book(pk, day=day, address=address, by=by, now=now)
            return Done(_("The move-out is booked."), ticket, {"booked_for": day} | _letters(contract, data))
        outcome = moving.move_out(pk, data["values"], day=day, forwarding_address=address, by=by, now=now)
        return Done(_("The contract has ended."), contract.customer, _shown(outcome, contract, data))

    return _handover_page(
        request, contract, EndingForm, act, title=_("End of the contract"), submit=_("End the contract")
    )


@staff_only("customers.change_contract", "customers.add_contract")
def change_tenant(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        outcome, new = moving.change_tenant(
            pk,
            data["values"],
            day=data["day"],
            tenant={name: data[name] for name in TenantForm.about_tenant},
            forwarding_address=data["forwarding_address"],
            by=user_of(request),
            now=clock.now(),
        )
        shown = _shown(outcome, contract, data) | {"contract": new}
        return Done(_("The point has its new tenant."), new.customer, shown)

    return _handover_page(
        request, contract, TenantForm, act, title=_("Change of tenant"), submit=_("Hand the point over")
    )
