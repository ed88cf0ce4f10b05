from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib.auth.decorators import login_required
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.lists import Filters, IndexedChoiceFilter, NumberColumn, list_page
from config.common.pages import Done, form_page, reported
from config.common.searching import any_of
from customers.dossier import Dossier
from customers.forms.readings import CorrectReadingForm, StaffReadingForm
from customers.loading import load_site
from customers.models import Contract, Reading
from customers.ownership import own_photo
from customers.readings import operations
from customers.readings.evidence import evidence_for
from customers.readings.intake import corrected_by
from customers.search import meters_numbered
from customers.views.contracts import about
from customers.views.review import READINGS
from tariffs.queries import price_book
from tariffs.rules.periods import gas_day


class ReadingTable(tables.Table):
    date = tables.DateColumn(linkify=("readings:reading", [tables.A("pk")]))
    point = tables.Column(accessor="meter__point__number")
    meter = tables.Column(accessor="meter__serial")
    value = NumberColumn()

    class Meta:
        model = Reading
        fields = ["date", "point", "meter", "value", "kind", "source", "status"]


class ReadingFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Point or meter"), method="search")
    status = IndexedChoiceFilter(choices=Reading.Status.choices, usual=Reading.Status.ACCEPTED)
    kind = IndexedChoiceFilter(choices=Reading.Kind.choices, usual=Reading.Kind.OPERATOR)

    class Meta:
        model = Reading
        fields = ["q", "status", "kind"]

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(any_of("meter", *meters_numbered(text, self.reach)))


@staff_only("customers.view_reading")
def reading_list(request: HttpRequest) -> HttpResponse:
    rows = Reading.objects.select_related("meter__point").order_by("-date", "-pk")
    return list_page(
        request,
        title=_("Readings"),
        rows=rows,
        table_class=ReadingTable,
        filter_class=ReadingFilter,
        template="office/readings.html",
    )


@staff_only("customers.view_reading")
def reading_page(request: HttpRequest, pk: int) -> HttpResponse:
    reading = get_object_or_404(Reading, pk=pk)
    if request.method == "POST":
        require(request, "customers.change_reading")
    site = load_site(reading.meter.point_id)
    if reading.meter.is_annulled or not site.contracts:
        text = _("This reading was withdrawn with a contract or a meter exchange that was entered by mistake.")
        return render(request, "common/notice.html", {"title": reading, "text": text})
    dial = next(dial for dial in site.dials if dial.meter.pk == reading.meter_id)
    contract = (site.contracts_read_on(reading.date) or site.contracts)[0]

    def act(data: dict[str, Any]) -> Done:
        operations.correct_reading(reading, **data, by=user_of(request), now=clock.now())
        return Done(_("The reading is corrected. If it was invoiced, look under Corrections."), contract.customer)

    return form_page(
        request,
        CorrectReadingForm,
        act,
        title=_("Reading"),
        submit=_("Correct the reading"),
        template="office/reading.html",
        reading=reading,
        evidence=evidence_for(Dossier(contract, site, price_book()), dial, reading),
        corrects=reading.status == Reading.Status.WAITING and corrected_by(dial, reading),
        can_withdraw=operations.can_withdraw(site, reading),
        **(READINGS.around(reading) if reading.status == Reading.Status.WAITING else {}),
        **about(contract),
    )


@require_POST
@staff_only("customers.change_reading")
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    reading, by, now = get_object_or_404(Reading, pk=pk), user_of(request), clock.now()
    go_to = READINGS.link(reading)
    with reported(request, f"{READINGS.name(reading)}: {_('Recorded.')}"):
        if "accept" in request.POST:
            operations.accept_reading(reading, by=by, now=now)
            go_to = READINGS.after(reading)
        elif "reject" in request.POST:
            operations.reject_reading(reading, note=request.POST.get("note", "")[:200], by=by, now=now)
            go_to = READINGS.after(reading)
        else:
            operations.withdraw_reading(reading, by=by, now=now)
    return redirect(go_to)


@staff_only("customers.add_reading")
def enter(request: HttpRequest, pk: int) -> HttpResponse:
    contract, now = get_object_or_404(Contract, pk=pk), clock.now()

    def act(data: dict[str, Any]) -> Done:
        taken = operations.enter_for_contract(
            pk,
            data["values"],
            day=data["day"],
            kind=data["kind"],
            by=user_of(request),
            now=now,
        )
        if waiting := next((each for each in taken if each.status == Reading.Status.WAITING), None):
            return Done(
                _("The reading is doubtful, so it waits for review."),
                reverse("readings:reading", args=[waiting.pk]),
            )
        return Done(_("The reading is stored."), contract.customer)

    form = partial(
        StaffReadingForm,
        meters=list(contract.point.meters.filter(removed_on=None)),
        initial={"day": gas_day(now)},
    )
    return form_page(
        request,
        form,
        act,
        title=_("Reading by phone or on paper"),
        submit=_("Store the reading"),
        **about(contract),
    )


@login_required
def photo(request: HttpRequest, pk: int) -> FileResponse:
    return FileResponse(
        own_photo(request, pk).photo.open("rb"),
        content_type="image/jpeg",
        headers={"Cache-Control": "private"},
    )
