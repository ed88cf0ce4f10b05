"""Notes about customers, and the list of those to follow up."""

from datetime import date
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.models import Note
from billing.portal.ticket_forms import CALENDAR, text_field
from billing.tickets import notes
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only, user_of
from config.common.lists import DateFilter, Filters, list_page
from config.common.pages import Done, OnceForm, form_page
from config.common.searching import containing
from customers.models import Customer


class NoteForm(OnceForm):
    text = text_field(gettext_lazy("New note"), rows=2)
    follow_up_on = typed.DateField(label=gettext_lazy("Follow up on"), required=False, widget=CALENDAR)

    def clean_follow_up_on(self) -> date | None:
        day = self.cleaned_data["follow_up_on"]
        if day and day < clock.today():
            raise forms.ValidationError(_("This day has passed."))
        return day


@staff_only("billing.add_note")
def new(request: HttpRequest, number: int) -> HttpResponse:
    """The form is on the customer's page. It has a page of its own only to show what was wrong."""
    customer = get_object_or_404(Customer, number=number)

    def act(data: dict[str, Any]) -> Done:
        notes.add_note(customer, **data, by=user_of(request), now=clock.now())
        return Done(_("The note is saved."), customer)

    return form_page(request, NoteForm, act, title=_("New note"), submit=_("Save the note"), back=customer)


@require_POST
@staff_only("billing.change_note")
def followed_up(request: HttpRequest, pk: int) -> HttpResponse:
    note = get_object_or_404(Note, pk=pk)
    notes.mark_followed_up(note, by=user_of(request), now=clock.now())
    messages.success(request, _("Recorded."))
    return redirect("office:follow_ups" if "from_list" in request.POST else note.customer)


class FollowUpTable(tables.Table):
    customer = tables.Column(linkify=True)
    phone = tables.Column(accessor="customer__phone", orderable=False, attrs={"td": {"class": "nowrap"}})
    done = tables.TemplateColumn(
        template_name="customer/_followed_up.html",
        extra_context={"from_list": True},
        verbose_name=gettext_lazy("Action"),
        orderable=False,
        exclude_from_export=True,
    )

    class Meta:
        model = Note
        fields = ["follow_up_on", "customer", "phone", "text", "by", "done"]


class FollowUpFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Words, customer or author"), method="search")
    until = DateFilter(label=gettext_lazy("Up to the day"), field_name="follow_up_on", lookup_expr="lte")

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(pk__in=self.reach.scan(rows, containing(text, "text", "customer__name", "by__username")))


@staff_only("billing.view_note")
def follow_ups(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        title=_("Follow-ups"),
        rows=Note.objects.to_follow_up().select_related("customer", "by").order_by("follow_up_on", "pk"),
        table_class=FollowUpTable,
        filter_class=FollowUpFilter,
    )
