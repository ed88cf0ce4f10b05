import tempfile
from typing import Any

from django import forms
from django.http import FileResponse, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from billing.models import Counter, Issuer
from billing.reports import exports
from billing.reports.balances import turnover
from config.common import clock
from config.common.access import staff_only
from config.common.forms import DateField, MonthField, as_validation_error
from config.common.spreadsheets import CONTENT_TYPES
from tariffs.rules.periods import add_months

REPORTS = {
    "vat": (_("VAT sales register"), _("A row for each invoice, by VAT rate, with its KSeF number.")),
    "sales": (_("Sales by group"), _("In m³, kWh and zł, by tariff group and excise treatment.")),
    "balances": (_("Balances"), _("What each customer owed or had overpaid, with debts by age.")),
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
            export = (
                exports.of_balances(issuer, day) if report == "balances" else exports.of_months(report, issuer, span)
            )
            return _download(export, kind)
        context |= {"span": span, "turnover": turnover(issuer, span)}
    return render(request, "reports/accounting.html", context)


def _download(export: exports.Export, kind: str) -> FileResponse:
    # The response closes it.
    file = tempfile.TemporaryFile()  # noqa: SIM115
    export.write(file, kind=kind)
    file.seek(0)
    name, headers = f"{export.file_stem}.{kind}", {"Cache-Control": "private"}
    return FileResponse(file, as_attachment=True, filename=name, content_type=CONTENT_TYPES[kind], headers=headers)
