from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.complaints import operations
from billing.models import Complaint
from billing.models.complaint import UNANSWERED_FIRST
from billing.portal.complaints import ComplaintForm
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.forms import PastDateField
from config.common.lists import Filters, TickFilter, list_page
from config.common.pages import Done, form_page
from config.common.words import say
from customers.models import Contract, Suspension
from customers.search import customers_found


class ComplaintTable(tables.Table):
    id = tables.Column(verbose_name=gettext_lazy("Number"), linkify=True)
    customer = tables.Column(linkify=True)
    answer_by = tables.DateColumn(verbose_name=gettext_lazy("Answer by"), orderable=False)
    time = tables.Column(verbose_name=gettext_lazy("The 14 days"), orderable=False, empty_values=())

    class Meta:
        model = Complaint
        fields = ["id", "customer", "filed_on", "answer_by", "time", "outcome"]

    def render_id(self, record: Complaint) -> str:
        return str(record)

    def render_time(self, record: Complaint) -> str:
        today = clock.today()
        if late := record.days_late(today):
            return _("days late: %(days)s") % {"days": late}
        if record.answered_on:
            return _("answered in time")
        return (
            _("days left: %(days)s") % {"days": (record.answer_by - today).days}
            if record.answer_by
            else _("waiting for the inspection")
        )


class ComplaintFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Customer"), method="search")
    open = TickFilter(label=gettext_lazy("Only those to answer"), condition=Q(answered_on=None))

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(customer__in=customers_found(text, self.reach))


@staff_only("billing.view_complaint")
def complaint_list(request: HttpRequest) -> HttpResponse:
    rows = Complaint.objects.select_related("customer").order_by(*UNANSWERED_FIRST)
    return list_page(
        request,
        title=_("Complaints"),
        rows=rows,
        table_class=ComplaintTable,
        filter_class=ComplaintFilter,
        template="office/complaints.html",
    )


class ReceivedForm(ComplaintForm):
    filed_on = PastDateField(label=gettext_lazy("Received on"))


@staff_only("billing.add_complaint")
def new(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        operations.check_received_on(data["filed_on"], contract)
        who: dict[str, Any] = {"by": user_of(request), "now": clock.now()}
        return Done(_("Recorded."), operations.file_complaint(contract.customer, contract=contract, **data, **who))

    form = partial(ReceivedForm, initial={"filed_on": clock.today()})
    return form_page(
        request, form, act, title=_("Complaint by post or phone"), submit=_("Record"), back=contract.customer
    )


class AnswerForm(forms.Form):
    outcome = forms.ChoiceField(
        label=gettext_lazy("Outcome"), choices=Complaint.Outcome.choices, widget=forms.RadioSelect
    )
    answer = forms.CharField(label=gettext_lazy("Answer"), max_length=4000, widget=forms.Textarea(attrs={"rows": 6}))


@staff_only("billing.change_complaint")
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    complaint = get_object_or_404(Complaint, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        if cause := operations.answer_complaint(complaint, **data, now=clock.now(), by=user_of(request)):
            warning = _("The rebate for the late answer is still owed: %(cause)s")
            messages.warning(request, warning % {"cause": say(cause)})
        return Done(_("The customer can now read the answer in the portal."), complaint)

    return form_page(
        request,
        AnswerForm,
        act,
        title=_("Answer"),
        intro=complaint.text,
        submit=_("Answer the complaint"),
        back=complaint,
    )


class InspectionForm(forms.Form):
    filed_on = PastDateField(label=gettext_lazy("Received on"), required=False)
    needed = forms.BooleanField(label=gettext_lazy("It needs an inspection or a measurement"), required=False)
    ended_on = PastDateField(
        label=gettext_lazy("The inspection ended on"),
        required=False,
        help_text=gettext_lazy("The 14 days run from this day."),
    )
    is_about_other_things = forms.BooleanField(
        label=gettext_lazy("It is not about the suspension of supply"),
        required=False,
        help_text=gettext_lazy("Otherwise a household's supply must be resumed within 3 days of the complaint."),
    )

    def __init__(self, *args: Any, was_cut_off: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not was_cut_off:
            del self.fields["is_about_other_things"]


@staff_only("billing.change_complaint")
def inspection(request: HttpRequest, pk: int) -> HttpResponse:
    complaint = get_object_or_404(Complaint, pk=pk, answered_on=None)

    def act(data: dict[str, Any]) -> Done:
        operations.correct_filing_day(complaint, data.pop("filed_on") or complaint.filed_on)
        operations.say_if_about_cut(complaint, contests_cut=not data.pop("is_about_other_things", False))
        operations.set_inspection(complaint, **data, today=clock.today())
        return Done(_("Recorded."), complaint)

    initial = {"filed_on": complaint.filed_on, "needed": complaint.needs_inspection, "ended_on": complaint.inspected_on}
    initial["is_about_other_things"] = not complaint.contests_cut
    cuts = Suspension.objects.filter(contract__customer=complaint.customer, start__lte=complaint.filed_on)
    was_cut_off = any(complaint.filed_on in each.span for each in cuts)
    form = partial(InspectionForm, initial=initial, was_cut_off=was_cut_off)
    return form_page(request, form, act, title=_("Dates and inspection"), submit=_("Record"), back=complaint)
