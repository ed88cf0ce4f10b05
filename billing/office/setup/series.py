"""The pages where staff confirm the number series after a restore, record a gap, and withdraw one."""

from functools import partial
from itertools import groupby
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.issuers.series import LONGEST_REASON, Series, all_series, withdraw_gap
from billing.onboarding.resuming import LEFT_TO_STAFF, confirm_series
from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.forms import as_validation_error
from config.common.models import Gap, Restore
from config.common.numbering import IssuingWaits
from config.common.pages import Done, form_page
from config.common.words import say


class LastNumberField(forms.CharField):
    def __init__(self, series: Series) -> None:
        super().__init__(label=say(series.title), required=False, max_length=60)
        self.widget.attrs |= {"autocomplete": "off", "class": "number"}
        self.series, self.last_taken = series, series.last_taken()

    def clean(self, value: Any) -> int | None:
        text = super().clean(value)
        with as_validation_error():
            return self.series.parse(text) if text else None


class SeriesForm(forms.Form):
    reason = forms.CharField(
        label=gettext_lazy("Reason"),
        required=False,
        max_length=LONGEST_REASON,
        help_text=gettext_lazy("Needed if a series passes over numbers. It is kept with the gap."),
    )
    drop_unsent = forms.BooleanField(
        label=gettext_lazy("Do not send what was waiting in the outbox: it has gone since the backup"), required=False
    )
    has_checked = forms.BooleanField(label=gettext_lazy("I have checked every series"))

    def __init__(self, *args: Any, is_waiting: bool) -> None:
        super().__init__(*args)
        if not is_waiting:
            del self.fields["drop_unsent"], self.fields["has_checked"]
        self.other_fields = [self[name] for name in self.fields]
        self.series = list(all_series())
        self.fields |= {series.key: LastNumberField(series) for series in self.series}

    def by_issuer(self) -> list[tuple[object, list[forms.BoundField]]]:
        groups = groupby(self.series, lambda series: series.issuer)
        return [(issuer, [self[series.key] for series in own]) for issuer, own in groups]


@staff_only("billing.view_counter")
def series_page(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        require(request, "billing.change_counter")
    restore = Restore.objects.unconfirmed().first()

    def act(data: dict[str, Any]) -> Done:
        given = {series.key: data[series.key] for series in all_series() if data.get(series.key) is not None}
        drop = data.get("drop_unsent", False)
        done = confirm_series(given, reason=data["reason"], drop_unsent=drop, now=clock.now(), by=user_of(request))
        gaps = {gap.series: gap for gap in done.gaps}
        rows = [(series, series.next_number(clock.today()), gaps.get(series.key)) for series in all_series()]
        shown = {"rows": rows, "done": done, "drop_unsent": drop}
        if done.was_waiting:
            return Done(_("The series are confirmed, and issuing goes on."), "setup:series", shown)
        return Done(_("Recorded.") if gaps else _("No series has changed."), "setup:series", shown)

    return form_page(
        request,
        partial(SeriesForm, is_waiting=bool(restore)),
        act,
        title=_("Number series"),
        submit=_("Confirm and go on issuing") if restore else _("Record"),
        preview="onboarding/_series_preview.html",
        template="onboarding/series.html",
        restore=restore,
        left_to_staff=LEFT_TO_STAFF,
        gaps=_gaps(),
        restores=Restore.objects.exclude(confirmed_at=None).select_related("confirmed_by").order_by("-pk"),
    )


def _gaps() -> list[tuple[Gap, Series | None, bool]]:
    """Lists each gap with its series, and whether it can still be withdrawn."""
    known, rows = {series.key: series for series in all_series()}, []
    for gap in Gap.objects.select_related("recorded_by", "withdrawn_by").order_by("-pk"):
        series = known.get(gap.series)
        rows.append((gap, series, bool(series and not gap.withdrawn_at and not series.is_past(gap))))
    return rows


class WithdrawalForm(forms.Form):
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=LONGEST_REASON)


@staff_only("billing.change_counter")
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    gap = get_object_or_404(Gap, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        withdraw_gap(gap, reason=data["reason"], now=clock.now(), by=user_of(request))
        return Done(_("The gap is withdrawn."), "setup:series")

    return form_page(
        request,
        WithdrawalForm,
        act,
        title=_("Withdraw a gap"),
        submit=_("Withdraw the gap"),
        subject=", ".join(f"{say(each.full_title)}: {gap}" for each in all_series() if each.key == gap.series),
        intro=_(
            "The series will give these numbers after all. If the gap was only too long, record the right one straight afterwards."
        ),
    )


class ExplainWaiting(MiddlewareMixin):
    """Tells why nothing was issued, for any button that has no form to show it on."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if not isinstance(exception, IssuingWaits):
            return None
        text = say(exception) if request.user.is_staff else _("We cannot issue documents just now. Please try later.")
        return render(request, "common/notice.html", {"title": _("Issuing waits"), "text": text}, status=409)
