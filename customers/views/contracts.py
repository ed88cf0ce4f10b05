"""Staff's guided forms for a contract's life. Moving out ends with a bill, so it belongs to billing."""

from functools import partial
from typing import Any

from django.forms import Form, model_to_dict
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from config.common import clock
from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page
from config.common.words import show
from customers.contracts import annulling, changes
from customers.contracts.settlement_choice import choice_for, choose_group
from customers.contracts.terms import change_terms, order_capacity
from customers.dossier import load_dossier, terms_on
from customers.forms import contracts as forms
from customers.models import Contract, Meter
from tariffs.rules.periods import gas_day

_PREVIEW = "office/_contract.html"


def about(contract: Contract) -> dict[str, Any]:
    """What heads a form about this contract."""
    return {"back": contract.customer, "subject": f"{contract.point} · {contract.point.address}"}


@staff_only("customers.add_contract")
def move_in(request: HttpRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> Done:
        contract = changes.move_in(forms.MoveInForm.opening(data), by=user_of(request), now=clock.now())
        return Done(_("The contract is open."), contract.customer, {"contract": contract})

    form = partial(forms.MoveInForm, initial={"start": clock.today(), "customer": request.GET.get("customer")})
    return form_page(request, form, act, title=_("Moving in"), submit=_("Open the contract"), preview=_PREVIEW)


@staff_only("customers.change_contract")
def annul(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(_data: dict[str, Any]) -> Done:
        annulling.annul(pk)
        return Done(_("The contract is annulled."), contract.customer)

    intro = _(
        "For a contract entered by mistake, or one that never began. It is removed with its opening reading, "
        "and stays only in the history of changes."
    )
    return form_page(
        request, Form, act, title=_("Annulment"), intro=intro, submit=_("Annul the contract"), **about(contract)
    )


@staff_only("customers.change_contract")
def terms(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        change_terms(pk, **data)
        return Done(_("The new terms are set."), contract.customer, {"contract": contract})

    return form_page(
        request,
        partial(forms.TermsForm, initial=model_to_dict(terms_on(contract, clock.today())) | {"day": clock.today()}),
        act,
        title=_("Change of group, capacity or excise"),
        intro=_("If the day is already invoiced, corrections are drafted for your approval."),
        submit=_("Set the terms"),
        preview=_PREVIEW,
        **about(contract),
    )


@staff_only("customers.change_contract")
def capacity_order(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        order_capacity(pk, **data)
        return Done(_("The new terms are set."), contract.customer, {"contract": contract})

    return form_page(
        request,
        partial(forms.CapacityOrderForm, initial={"requested_on": clock.today()}),
        act,
        title=_("Capacity order"),
        intro=_(
            "It counts from the next contract year. Where the operator's tariff says so, a lower one counts from next month and is then fixed."
        ),
        submit=_("Set the terms"),
        preview=_PREVIEW,
        **about(contract),
    )


@staff_only("customers.change_contract")
def connection(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        changed = changes.change_connection(pk, **data)
        return Done(_("The change of connection is recorded."), contract.customer, {"contract": changed})

    return form_page(
        request,
        partial(forms.ConnectionForm, initial={"day": clock.today(), "profile": contract.profile}),
        act,
        title=_("Change of connection"),
        intro=_(
            "For a connection that now lets the point take more gas, or less. Forecasts and the next yearly "
            "qualification go by the newly declared use instead of earlier readings. Capacity has a form of its own."
        ),
        submit=_("Record the change"),
        preview=_PREVIEW,
        **about(contract),
    )


@staff_only("customers.change_contract")
def settlement_choice(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = get_object_or_404(Contract, pk=pk), gas_day(clock.now())
    choice = choice_for(load_dossier(pk), today)
    if choice is None:
        raise Http404

    def act(data: dict[str, Any]) -> Done:
        terms = choose_group(pk, code=data["group"], today=data["declared_on"])
        done = _("Group %(group)s counts from %(day)s. Ask the customer for a reading on that day.")
        words = {"group": terms.seller_group, "day": show(terms.valid_from)}
        return Done(done % words, contract.customer, {"contract": contract})

    intro = _(
        "For a choice made by phone or in writing. Made by day %(cutoff)s of a month, it counts from the next month; "
        "made later, from the month after. One change is allowed in a contract year."
    )
    initial = {"declared_on": today, "group": choice.current.code}
    return form_page(
        request,
        partial(forms.SettlementChoiceForm, groups=choice.groups, initial=initial),
        act,
        title=_("Choice of settlement"),
        intro=intro % {"cutoff": choice.cutoff_day},
        submit=_("Set the terms"),
        preview=_PREVIEW,
        **about(contract),
    )


@staff_only("customers.change_meter")
def meter_exchange(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        changes.exchange_meter(
            contract.point_id,
            day=data["day"],
            old_meter_id=data["old"] and data["old"].pk,
            old_value=data["old_value"],
            new=Meter(serial=data["serial"], digits=data["digits"], is_converter=data["is_converter"])
            if data["serial"]
            else None,
            new_value=data["new_value"] or 0,
            by=user_of(request),
            now=clock.now(),
        )
        return Done(_("The exchange is recorded."), contract.customer, {"contract": contract})

    form = partial(forms.ExchangeForm, point_id=contract.point_id, initial={"day": clock.today()})
    return form_page(
        request,
        form,
        act,
        title=_("Meter exchange"),
        submit=_("Record the exchange"),
        preview=_PREVIEW,
        **about(contract),
    )
