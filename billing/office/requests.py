from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.charges import requests
from billing.models import OperatorRequest
from billing.models.request import UNDONE_FIRST
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.forms import PastDateField
from config.common.lists import Filters, TickFilter, list_page
from config.common.pages import Done, form_page
from config.common.words import show
from customers.models import Contract
from customers.search import customers_found
from customers.views.contracts import about

Kind = OperatorRequest.Kind


class RequestTable(tables.Table):
    customer = tables.Column(accessor="contract__customer", verbose_name=gettext_lazy("Customer"), linkify=True)
    kind = tables.Column(
        linkify=lambda record: None if record.done_on else reverse("office:close_request", args=[record.pk])
    )
    due_on = tables.DateColumn(verbose_name=gettext_lazy("Deal with by"), orderable=False)
    late = tables.Column(verbose_name=gettext_lazy("Days of delay"), orderable=False, empty_values=())

    class Meta:
        model = OperatorRequest
        fields = ["customer", "kind", "received_on", "due_on", "done_on", "late"]

    def render_late(self, record: OperatorRequest) -> int:
        return record.days_late(clock.today())


class RequestFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Customer"), method="search")
    open = TickFilter(label=gettext_lazy("Only those to deal with"), condition=Q(done_on=None))

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(contract__customer__in=customers_found(text, self.reach))


@staff_only("billing.view_complaint")
def request_list(request: HttpRequest) -> HttpResponse:
    rows = OperatorRequest.objects.select_related("contract__customer")
    return list_page(
        request,
        title=_("Requests to the operator"),
        rows=rows.order_by(*UNDONE_FIRST),
        table_class=RequestTable,
        filter_class=RequestFilter,
    )


def _kinds() -> list[tuple[str, str]]:
    words = _("%(request)s, within %(days)s days")
    return [(kind, words % {"request": kind.label, "days": days}) for kind, days in OperatorRequest.DAYS.items()]


class ReceivedForm(forms.Form):
    kind = forms.ChoiceField(label=gettext_lazy("Kind"), choices=_kinds, widget=forms.RadioSelect)
    received_on = PastDateField(label=gettext_lazy("Received on"))


@staff_only("billing.add_complaint")
def new(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        requests.receive(contract, **data)
        return Done(_("Recorded."), reverse("office:requests"))

    form = partial(ReceivedForm, initial={"received_on": clock.today()})
    return form_page(request, form, act, title=_("Request to the operator"), submit=_("Record"), **about(contract))


class DoneForm(forms.Form):
    done_on = PastDateField(label=gettext_lazy("Dealt with on"))


@staff_only("billing.change_complaint", "billing.add_charge")
def close(request: HttpRequest, pk: int) -> HttpResponse:
    asked = get_object_or_404(OperatorRequest, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        closed = requests.close(pk, **data, now=clock.now(), by=user_of(request))
        if closed.kind == Kind.CURTAILMENT:
            words = _("Recorded. If the rebate is due, add it under “Fee or rebate”.")
        else:
            words = _("Recorded, with the rebate for the delay.") if closed.rebate else _("Recorded.")
        return Done(words, asked.contract.customer)

    return form_page(
        request,
        partial(DoneForm, initial={"done_on": clock.today()}),
        act,
        title=capfirst(str(asked)) or "",
        intro=_("Received on %(received)s, to be dealt with by %(due)s.")
        % {"received": show(asked.received_on), "due": show(asked.due_on)},
        submit=_("Record"),
        **about(asked.contract),
    )
