"""The kinds of file that can be imported, and exports."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.documents.storage import pdf_of
from billing.ledger.importing import import_payments
from billing.ledger.statements import history
from billing.models import Invoice, Issuer, Payment
from billing.office.bundles import download_listed
from billing.onboarding import balances, forecasts
from billing.reports.json_lines import EXPORTS
from config.common import background, lists, progress
from config.common.access import require, staff_only, user_of
from config.common.downloads import Download
from config.common.forms import UploadField
from config.common.sheets.table import Column
from customers.contracts import importing as customers
from customers.models import Reading
from customers.readings import importing as readings
from tariffs import calorific_import as calorific
from tariffs import index_import

MOST_PDFS = 200
MOST_JOBS_SHOWN = 10


class UploadForm(forms.Form):
    file = UploadField(label=gettext_lazy("File"), required=False)
    token = forms.CharField(widget=forms.HiddenInput, required=False)

    def clean(self) -> dict[str, Any]:
        if not (self.errors or self.cleaned_data["file"] or self.cleaned_data["token"]):
            self.add_error("file", _("Choose a file."))
        return self.cleaned_data


class StatementForm(UploadForm):
    issuer = forms.ModelChoiceField(label=gettext_lazy("Issuer"), queryset=Issuer.objects.select_related("company"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # With several there is no default: the wrong one would get the money.
        if len(issuers := Issuer.objects.all()[:2]) == 1:
            self.initial["issuer"] = issuers[0]


@dataclass(frozen=True)
class Importer:
    title: Any
    permission: str
    run: Callable[..., Any]
    columns: Sequence[Column] = ()
    form: type[UploadForm] = UploadForm
    # The page that shows what came in.
    go_to: str = "office:files"

    @property
    def permission_to_see(self) -> str:
        """Its history is open to whoever may look at what it stores."""
        return self.permission.replace(".add_", ".view_")


IMPORTERS = {
    "customers": Importer(
        gettext_lazy("Customers and contracts"),
        "customers.add_contract",
        customers.import_customers,
        customers.COLUMNS,
        go_to="office:customers",
    ),
    "readings": Importer(
        gettext_lazy("Readings and recorder data"),
        "customers.add_reading",
        readings.import_readings,
        readings.COLUMNS,
        go_to="readings:list",
    ),
    "calorific": Importer(
        gettext_lazy("Calorific values"),
        "tariffs.add_calorificvalue",
        calorific.import_calorific,
        calorific.COLUMNS,
    ),
    "index": Importer(
        gettext_lazy("Index values"),
        "tariffs.add_indexvalue",
        index_import.import_index,
        index_import.COLUMNS,
        go_to="admin:tariffs_indexvalue_changelist",
    ),
    "payments": Importer(
        gettext_lazy("Bank statement"),
        "billing.add_payment",
        import_payments,
        history.COLUMNS,
        form=StatementForm,
        go_to="office:payments",
    ),
    "balances": Importer(
        gettext_lazy("Opening balances"), "billing.add_entry", balances.import_balances, balances.COLUMNS
    ),
    "forecasts": Importer(
        gettext_lazy("Forecasts of a former system"), "billing.add_entry", forecasts.import_forecasts, forecasts.COLUMNS
    ),
}
_EXPORTED: dict[str, tuple[str, QuerySet]] = {
    "invoices": ("billing.view_invoice", Invoice.objects.all()),
    "readings": ("customers.view_reading", Reading.objects.all()),
    "payments": ("billing.view_payment", Payment.objects.all()),
}


@staff_only()
def overview(request: HttpRequest) -> HttpResponse:
    allowed = {name: each for name, each in IMPORTERS.items() if user_of(request).has_perm(each.permission)}
    own_jobs = background.own_jobs(user_of(request)).select_related("started_by").defer("result")[:MOST_JOBS_SHOWN]
    return render(request, "office/files.html", {"importers": allowed, "jobs": own_jobs})


@staff_only()
def export(request: HttpRequest, kind: str) -> HttpResponseBase:
    if kind not in _EXPORTED:
        raise Http404
    permission, rows = _EXPORTED[kind]
    require(request, permission)
    name, content_type = f"{kind}.jsonl", "application/jsonl; charset=utf-8"

    def lines() -> Iterator[bytes]:
        return (f"{json.dumps(record, ensure_ascii=False)}\n".encode() for record in EXPORTS[kind]())

    if background.is_long(request, rows.all(), most=lists.MOST_ROWS_AT_ONCE):
        file = Download(name, content_type, lambda to: to.writelines(progress.counted(lines(), total=rows.count())))
        return file.later(request, back=reverse("office:files"))
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingHttpResponse(lines(), content_type=content_type, headers=headers)


@staff_only("billing.view_invoice")
def pdfs(request: HttpRequest) -> HttpResponse:
    return download_listed(request, pdf_of, suffix="pdf", limit=MOST_PDFS, name="faktury.zip")
