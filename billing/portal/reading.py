"""A customer sends a reading: types it and sees its cost, looks again if it is surprising, confirms."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.contracts.sent_readings import bill_at_once, invoice_to_come
from billing.corrections.own_readings import find_mendable, mend_own_reading
from billing.invoices.cases import cases_of, load_case
from billing.invoices.presenting import invoice_context
from config.common import clock
from config.common.access import user_of
from config.common.forms import shown_on
from config.common.pages import Done, form_page
from config.common.refusal import Refusal
from config.common.words import say
from customers.dossier import Dossier, load_dossier
from customers.forms.readings import PhotoForm, RightReadingForm, SelfReadingForm
from customers.models import Reading
from customers.ownership import own_contract, readings_of
from customers.readings.offers import Offer, offer
from customers.readings.self_service import Trial, send_readings, try_readings
from customers.readings.usual import slips_in
from tariffs.rules.periods import gas_day

SAME_CLICK = timedelta(minutes=1)


@dataclass
class _Visit:
    request: HttpRequest
    dossier: Dossier
    offer: Offer
    now: datetime

    def __post_init__(self) -> None:
        dials = self.dossier.site.dials_after(self.offer.days.last_day)
        data = self.request.POST if self.request.method == "POST" else None
        self.form = SelfReadingForm(data, meters=[dial.meter for dial in dials], offer=self.offer)
        self.context: dict[str, Any] = {
            "contract": self.dossier.contract,
            "offer": self.offer,
            "form": self.form,
            "last_readings": [dial.actual_before(self.offer.days.last_day) for dial in dials],
        }

    @property
    def arguments(self) -> dict[str, Any]:
        data = self.form.cleaned_data
        return {
            "values": data["values"],
            "day": data.get("day"),
            "kind": self.offer.kind,
            "by": user_of(self.request),
            "now": self.now,
        }

    def weigh(self) -> Trial | None:
        """Tries what was typed."""
        if self.form.is_valid():
            with shown_on(self.form):
                trial = try_readings(self.dossier, **self.arguments)
                self.context |= {"trial": trial, "comparisons": trial.comparisons}
                return trial
            typed = self.arguments
            day = typed["day"] if typed["day"] and typed["day"] in self.offer.days else self.offer.days.last_day
            self.context["comparisons"] = slips_in(self.dossier, typed["values"], day=day)
        return None

    def page(self, name: str) -> HttpResponse:
        """Shows the price of the period that a tried reading would close. One that is stored needs no such price."""
        trial = self.context.get("trial")
        if trial and (invoice := invoice_to_come(cases_of([self.dossier])[0], trial, now=self.now)):
            self.context["bill"] = invoice_context(invoice)
        return render(self.request, f"portal/{name}.html", self.context)


def _visit(request: HttpRequest, pk: int, kind: str) -> _Visit:
    dossier, now = load_dossier(own_contract(request, pk).pk), clock.now()
    return _Visit(request, dossier, offer(dossier, kind, gas_day(now)), now)


@login_required
def send(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    response = _answer(request, pk, kind)
    # The browser shows the answer to a double click's second request, which finds the reading stored.
    if "confirm" in request.POST and response.status_code == 200 and (sent := _just_sent(request, pk)):
        return _bill(request, pk, sent, clock.now())
    return response


def _just_sent(request: HttpRequest, pk: int) -> Reading | None:
    recent = Reading.objects.filter(
        meter__point__contracts=pk,
        entered_by=user_of(request),
        entered_at__gte=clock.now() - SAME_CLICK,
        status__in=[Reading.Status.ACCEPTED, Reading.Status.WAITING],
    )
    typed = {name: "".join(value.split()).zfill(12) for name, value in request.POST.dict().items()}
    return next((each for each in recent if typed.get(f"meter_{each.meter_id}") == f"{each.value:012}"), None)


def _answer(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    try:
        visit = _visit(request, pk, kind)
    except Refusal as refusal:
        return render(request, "common/notice.html", {"title": _("No reading is needed now"), "text": say(refusal)})
    trial = visit.weigh()
    if trial is None or "edit" in request.POST:
        return visit.page("reading")
    typed = visit.context["typed"] = ",".join(str(reading.value) for reading in trial.readings)
    if trial.doubtful and request.POST.get("looked_again") != typed:
        visit.context["look_again"] = True
        return visit.page("reading")
    photo = PhotoForm(request.POST, request.FILES) if "confirm" in request.POST else PhotoForm()
    visit.context["is_unusual"] = any(each.is_unusual for each in visit.context["comparisons"])
    visit.context["photo"] = photo if trial.needs_photo else None
    if "confirm" in request.POST and (not trial.needs_photo or photo.is_valid()):
        with shown_on(photo if trial.needs_photo else visit.form):
            sent = send_readings(
                pk, **visit.arguments, photo=photo.cleaned_data["photo"] if trial.needs_photo else None
            )
            return _bill(request, pk, sent[0], visit.now)
    return visit.page("reading" if visit.form.errors else "reading_confirm")


@require_POST
@login_required
def cost(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    try:
        visit = _visit(request, pk, kind)
    except Refusal:
        return HttpResponse()
    visit.weigh()
    return visit.page("_cost")


@login_required
def mend(request: HttpRequest, pk: int, reading: int) -> HttpResponse:
    contract, user, title = own_contract(request, pk), user_of(request), _("Correct the reading")
    wrong = get_object_or_404(readings_of(contract), pk=reading)
    try:
        find_mendable(load_case(pk), reading, by=user, today=clock.today())
    except Refusal as refusal:
        if wrong.status == Reading.Status.SUPERSEDED:
            # As after a double click.
            messages.info(request, _("This reading has been corrected already."))
            return redirect("portal:contract", pk)
        return render(request, "common/notice.html", {"title": title, "text": say(refusal)})

    def act(data: dict[str, Any]) -> Done:
        mended = mend_own_reading(pk, reading, value=data["value"], by=user, now=clock.now())
        shown = data | {"comparisons": [mended.comparison] if mended.comparison else []}
        if correction := mended.correction:
            shown |= {"correction": correction, "change": abs(correction.gross)}
            return Done(_("Thank you. Your reading is corrected, and so is the invoice."), correction, shown)
        return Done(_("We will check the invoice and send you its correction."), "home", shown)

    return form_page(
        request,
        RightReadingForm,
        act,
        title=title,
        subject=f"{contract.point.address} · {wrong}",
        intro=_("Type what the meter showed on that day."),
        submit=title,
        preview="portal/_mended.html",
    )


def _bill(request: HttpRequest, pk: int, reading: Reading, now: datetime) -> HttpResponse:
    if reading.status == Reading.Status.WAITING:
        messages.success(request, _("Thank you. We will look at the photo and then issue the invoice."))
        return redirect("home")
    if invoice := bill_at_once(pk, reading, now=now):
        messages.success(request, _("Thank you. We have your reading, and here is your invoice."))
        return redirect(invoice)
    messages.success(request, _("Thank you. We have your reading, and it will be on your next invoice."))
    return redirect("home")
