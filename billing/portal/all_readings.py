"""One form for the readings of all of a login's points. Each passes the same checks as on its own page."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.sent_readings import bill_at_once, invoice_to_come
from billing.invoices.cases import Case, load_cases
from billing.models import Invoice
from billing.portal.points import contract_ids_of
from config.common import clock
from config.common.access import user_of
from config.common.forms import DateField, shown_on
from config.common.refusal import N_, Refusal
from config.common.text import natural_order
from config.common.words import say
from customers.forms.readings import MetersForm
from customers.models import Reading
from customers.readings.offers import Offer, offers
from customers.readings.self_service import Trial, send_readings, try_readings
from customers.readings.usual import Comparison, slips_in
from tariffs.queries import price_book
from tariffs.rules.periods import gas_day


class DayForm(forms.Form):
    day = DateField(label=gettext_lazy("Day of the reading"), required=False)


@dataclass
class _Row:
    case: Case
    offer: Offer
    form: MetersForm
    trial: Trial | None = None
    invoice: Invoice | None = None
    comparisons: list[Comparison] = field(default_factory=list)

    @property
    def fields(self) -> list[tuple[forms.BoundField, Reading | None]]:
        """Each meter's field, with its last reading."""
        day = self.offer.days.last_day
        dials = self.case.dossier.site.dials_after(day)
        return [(self.form[f"meter_{dial.meter.pk}"], dial.actual_before(day)) for dial in dials]

    @property
    def is_unusual(self) -> bool:
        return any(each.is_unusual for each in self.comparisons)

    def weigh(self, *, day: date | None, by: User, now: datetime) -> None:
        """Tries what was typed, if anything was, and prices the period that it would close."""
        if not (self.form.has_changed() and self.form.is_valid()):
            return
        values, dossier = self.form.cleaned_data["values"], self.case.dossier
        self.comparisons = slips_in(
            dossier, values, day=day if day and day in self.offer.days else self.offer.days.last_day
        )
        with shown_on(self.form, next(iter(self.form.fields))):
            trial = try_readings(dossier, values, kind=self.offer.kind, day=day, by=by, now=now)
            self.comparisons = trial.comparisons
            if trial.needs_photo:
                raise Refusal(N_("If this is right, leave it empty here, and then send it by itself with a photo."))
            self.trial, self.invoice = trial, invoice_to_come(self.case, trial, now=now)


def _rows(request: HttpRequest, today: date) -> list[_Row]:
    """One for each reading that can be sent with no photo. Two contracts on one point share a row."""
    data, rows = request.POST if request.method == "POST" else None, {}
    for case in load_cases(contract_ids_of(user_of(request)), price_book()):
        for offer in (each for each in offers(case.dossier, today) if not each.needs_photo):
            meters = [dial.meter for dial in case.dossier.site.dials_after(offer.days.last_day)]
            form = MetersForm(
                data, meters=meters, prefix=offer.kind, empty_permitted=True, use_required_attribute=False
            )
            rows[case.contract.point_id, offer.kind] = _Row(case, offer, form)
    return sorted(rows.values(), key=lambda row: natural_order(row.case.contract.point.address))


@login_required
def send_all(request: HttpRequest) -> HttpResponse:
    now, user = clock.now(), user_of(request)
    rows = _rows(request, gas_day(now))
    when = DayForm(request.POST if request.method == "POST" else None, initial={"day": gas_day(now)})
    context = {"rows": rows, "when": when, "asks_for_day": any(row.offer.days.days > 1 for row in rows)}
    if not when.is_valid() or "edit" in request.POST:
        return render(request, "portal/all_readings.html", context)
    for row in rows:
        row.weigh(day=when.cleaned_data["day"], by=user, now=now)
    offered, tried = {each.html_name for row in rows for each in row.form}, [row for row in rows if row.trial]
    if stale := sum("-meter_" in name and name not in offered and bool(value) for name, value in request.POST.items()):
        # As after a double click, or when a month has turned.
        messages.warning(request, _("Readings left out, as they are sent already or no longer due: %s.") % stale)
    wrong = sum(bool(row.form.errors) for row in rows)
    if wrong or not tried:
        context |= {"wrong": wrong, "is_empty": not (wrong or stale)}
        return render(request, "portal/all_readings.html", context)
    if "confirm" in request.POST:
        return _send(request, tried, now)
    context |= {"rows": tried, "total": sum((row.invoice.payable for row in tried if row.invoice), Decimal())}
    return render(request, "portal/all_readings_confirm.html", context)


def _send(request: HttpRequest, rows: list[_Row], now: datetime) -> HttpResponse:
    """Each point in its own transaction, so that one that has changed meanwhile holds up no other."""
    sent = issued = 0
    for row in rows:
        assert row.trial is not None
        contract, values = row.case.contract, row.form.cleaned_data["values"]
        try:
            readings = send_readings(
                contract.pk, values, kind=row.offer.kind, day=row.trial.day, by=user_of(request), now=now
            )
            sent += len(readings)
            issued += bool(bill_at_once(contract.pk, readings[0], now=now))
        except Refusal as refusal:
            messages.error(request, f"{contract.point.address}: {say(refusal)}")
    if sent:
        done = _("Thank you. Readings received: %(sent)s. Invoices issued: %(issued)s.")
        messages.success(request, done % {"sent": sent, "issued": issued})
    return redirect("portal:invoices" if issued else "home")
