from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

import msgspec
from django import forms
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Counter, Entry, Issuer
from billing.models.bookkeeping import Bookkeeping, Purpose
from billing.reports import exports, jpk
from billing.reports.balances import Turnover, turnover
from config.common import background, clock, lists, progress
from config.common.access import staff_only
from config.common.dates import parse_month
from config.common.downloads import Download
from config.common.forms import DateField, LastDayField, MonthField, as_validation_error, shown_on
from config.common.models import Job
from config.common.pages import Done, form_page
from config.common.refusal import N_, Refusal
from config.common.spreadsheets import CONTENT_TYPES
from config.common.words import say
from customers.figures import figures
from tariffs.rules.periods import Span, add_months, month_of

REPORTS = {
    "vat": (_("VAT sales register"), _("A row for each invoice, by VAT rate, with its KSeF number.")),
    "sales": (_("Sales by group"), _("In m³, kWh and zł, by tariff group and excise treatment.")),
    "balances": (_("Balances"), _("What each customer owed or had overpaid, with debts by age.")),
    "excise": (_("Excise register"), _("A row for each sale of gas, by the month in which payment falls due.")),
    "excise-return": (_("Figures for the excise return"), _("m³, GJ and the tax, by gas and ground of exemption.")),
    "journal": (_("Journal"), _("Balanced postings for the general ledger, summed by month.")),
    "unbilled": (
        _("Gas not yet billed"),
        _("Delivered by the month's end and on no settlement by then, with its price."),
    ),
}


class ChoiceForm(forms.Form):
    issuer = forms.ModelChoiceField(
        label=_("Issuer"), queryset=Issuer.objects.select_related("company"), empty_label=None
    )
    month = MonthField(label=_("Month"))
    last_month = MonthField(label=_("Up to the month (optional)"), required=False)
    day = DateField(label=_("Balances on (optional)"), required=False)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors:
            with as_validation_error("last_month"):
                data["span"] = exports.months(data["month"], data["last_month"])
            data["day"] = data["day"] or min(data["span"].last_day, clock.today())
        return data


@staff_only("billing.view_invoice", "billing.view_entry")
def accounting(request: HttpRequest) -> HttpResponseBase:
    busiest = Counter.objects.order_by("-last").values_list("issuer", flat=True).first()
    usual = {
        "issuer": busiest or Issuer.objects.values_list("pk", flat=True).first(),
        "month": f"{add_months(clock.today(), -1):%Y-%m}",
    }
    form = ChoiceForm(usual | request.GET.dict())
    context: dict[str, Any] = {"form": form, "reports": REPORTS, "kinds": CONTENT_TYPES}
    if form.is_valid():
        issuer, span, day = (form.cleaned_data[name] for name in ("issuer", "span", "day"))
        report, _dot, kind = request.GET.get("download", "").partition(".")
        if report in REPORTS and kind in CONTENT_TYPES:
            with shown_on(form):
                export = _export(report, issuer, span, day)
                file = Download(f"{export.file_stem}.{kind}", CONTENT_TYPES[kind], partial(export.write, kind=kind))
                return _download(request, issuer, file)
        if "jpk" in request.GET:
            return redirect(reverse("office:jpk", args=[issuer.pk], query={"month": f"{span.start:%Y-%m}"}))
        if "settings" in request.GET:
            return redirect("office:bookkeeping", issuer.pk)
        which: dict[str, Any] = {"issuer_id": issuer.pk, "start": str(span.start), "end": str(span.end)}
        if job := background.finished(request, "ledger_totals", **which):
            context["turnover"] = msgspec.convert(job.result, Turnover)
        elif not _is_long(request, issuer):
            context["turnover"] = turnover(issuer, span)
        elif "totals" in request.GET:
            back = reverse("office:accounting", query={name: form.data.get(name, "") for name in form.fields})
            return background.start(request, "ledger_totals", title=gettext("The ledger"), back=back, **which)
        context |= {"span": span, "uses_examples": not Bookkeeping.of(issuer).accounts}
    return render(request, "reports/accounting.html", context)


def work_out_totals(job: Job, *, issuer_id: int, start: str, end: str) -> Any:
    progress.begin(N_("Summing the ledger"))
    span = Span(date.fromisoformat(start), date.fromisoformat(end))
    return msgspec.to_builtins(turnover(Issuer.objects.get(pk=issuer_id), span))


def _export(report: str, issuer: Issuer, span: Span, day: date) -> exports.Export:
    if report == "balances":
        return exports.of_balances(issuer, day)
    if report == "unbilled":
        return exports.of_unbilled(issuer, span, today=clock.today())
    return exports.of_months(report, issuer, span)


class TaxOfficeForm(forms.Form):
    tax_office = forms.CharField(label=_("Tax office's code"), help_text=_("Four digits, such as 1471."))
    email = forms.EmailField(label=_("E-mail for the tax office"), max_length=254)

    def clean_tax_office(self) -> str:
        with as_validation_error():
            return self.cleaned_data["tax_office"] and jpk.parse_tax_office(self.cleaned_data["tax_office"])


class JpkForm(TaxOfficeForm):
    month = MonthField(label=_("Month"))
    is_correction = forms.BooleanField(label=_("The month has been filed before"), required=False)
    outage_start = DateField(label=_("First day"), required=False)
    outage_end = LastDayField(label=_("Last day"), required=False)
    sections = (
        (_("The file"), ["month", "tax_office", "email", "is_correction"]),
        (_("An outage of KSeF that the Ministry announced (optional)"), ["outage_start", "outage_end"]),
    )


@staff_only("billing.view_invoice", "billing.view_entry")
def jpk_page(request: HttpRequest, issuer: int) -> HttpResponseBase:
    stored = Bookkeeping.of(get_object_or_404(Issuer, pk=issuer))
    month = month_of(add_months(clock.today(), -1))
    with suppress(Refusal):
        month = month_of(parse_month(request.GET.get("month", "")))
    usual = {"month": month.start, "tax_office": stored.tax_office, "email": stored.email}
    form = JpkForm(request.GET if "download" in request.GET else None, initial=usual)
    if form.is_valid():
        data = form.cleaned_data
        with shown_on(form):
            filing = jpk.Filing(
                issuer=stored.issuer,
                month=month_of(data["month"]),
                outage=jpk.outage_of(data["outage_start"], data["outage_end"]),
                **{name: data[name] for name in ("tax_office", "email", "is_correction")},
            )
            file = Download(filing.file_name, "application/xml", partial(jpk.write_jpk, filing, now=clock.now()))
            return _download(request, stored.issuer, file)
    context = {"form": form, "title": "JPK_V7M(3)", "subject": stored.issuer, "intro": say(jpk.FOR_MERGING)}
    cautions = figures("jpk_cautions", issuer, str(month.start))
    return render(request, "reports/jpk.html", context | {"month": month, "kept": cautions})


def jpk_cautions(today: date, issuer_id: int, month: str) -> list[str]:
    return list(map(say, jpk.cautions(Issuer.objects.get(pk=issuer_id), month_of(date.fromisoformat(month)))))


class BookkeepingForm(TaxOfficeForm):
    sections = (("JPK", ["tax_office", "email"]), (_("Accounts of the general ledger"), Purpose.values))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["tax_office"].required = self.fields["email"].required = False
        for purpose in Purpose:
            self.fields[purpose.value] = forms.CharField(label=capfirst(purpose.label), max_length=50)


@staff_only("billing.change_bookkeeping")
def bookkeeping(request: HttpRequest, issuer: int) -> HttpResponse:
    stored = Bookkeeping.of(get_object_or_404(Issuer, pk=issuer))
    accounts = {purpose.value: stored.account_for(purpose) for purpose in Purpose}

    def save(data: dict[str, Any]) -> Done:
        details = {"tax_office": data.pop("tax_office"), "email": data.pop("email"), "accounts": data}
        Bookkeeping.objects.update_or_create(issuer=stored.issuer, defaults=details)
        return Done(gettext("Saved."), reverse("office:accounting", query={"issuer": issuer}))

    return form_page(
        request,
        partial(BookkeepingForm, initial={"tax_office": stored.tax_office, "email": stored.email, **accounts}),
        save,
        title=capfirst(gettext("accounting settings")),
        submit=gettext("Save"),
        subject=stored.issuer,
    )


def _is_long(request: HttpRequest, issuer: Issuer) -> bool:
    """Any report may read all of the issuer's ledger, whatever its months."""
    return background.is_long(request, Entry.objects.filter(issuer=issuer), most=lists.MOST_ROWS_AT_ONCE)


def _download(request: HttpRequest, issuer: Issuer, file: Download) -> HttpResponseBase:
    if _is_long(request, issuer):
        return file.later(request, back=reverse("office:accounting", query={"issuer": issuer.pk}))
    return file.at_once()
