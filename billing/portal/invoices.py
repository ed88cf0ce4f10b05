"""A customer's invoices: the list, narrowed by month or by point, and all that it lists in one ZIP archive."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial

from django import forms
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import formats
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.documents.archives import pack, zipped
from billing.documents.storage import pdf_of, stored_name
from billing.models import Invoice, StoredDocument
from billing.portal.overview import own_accounts, own_invoices, with_debts
from billing.portal.points import contract_ids_of
from config.common import background, clock, progress
from config.common.access import user_of
from config.common.downloads import Download, is_asked_again
from config.common.pages import download, reported
from config.common.refusal import N_, Refusal
from config.common.searching import containing
from config.common.security import rates
from config.common.spreadsheets import csv_text
from config.common.text import fold, street_of
from tariffs.rules.periods import month_of

MOST_PDFS = 200
# A PDF is rendered at its first request.
MOST_RENDERED_AT_ONCE = 10
_LONGEST_PLACE = 60


class InvoiceSearch(forms.Form):
    q = forms.CharField(label=gettext_lazy("Address or number"), required=False, max_length=100)

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.GET)
        self.invoices = own_invoices(request)
        months = self.invoices.dates("issued_on", "month", order="DESC")
        choices = [("", _("all")), *((f"{each:%Y-%m}", formats.date_format(each, "F Y")) for each in months)]
        self.fields["month"] = forms.ChoiceField(label=_("Month of issue"), required=False, choices=choices)

    def found(self) -> QuerySet[Invoice]:
        if not self.is_valid():
            return self.invoices.none()
        places = ("number", "contract__point__address", "contract__point__number", "customer__name")
        found = self.invoices.filter(containing(self.cleaned_data["q"], *places))
        if chosen := self.cleaned_data["month"]:
            month = month_of(date.fromisoformat(f"{chosen}-01"))
            return found.filter(issued_on__range=(month.start, month.last_day))
        return found


@login_required
def invoice_list(request: HttpRequest) -> HttpResponse:
    search = InvoiceSearch(request)
    page = Paginator(search.found(), 24).get_page(request.GET.get("page"))
    context = {
        "search": search,
        "page": page,
        "invoices": with_debts(page, own_accounts(request)),
        "names_points": len(contract_ids_of(user_of(request))) > 1,
        "can_download": 0 < page.paginator.count <= MOST_PDFS,
        "today": clock.today(),
    }
    return render(request, "portal/invoices.html", context)


@login_required
def archive(request: HttpRequest) -> HttpResponse:
    search, back = InvoiceSearch(request), f"{reverse('portal:invoices')}?{request.GET.urlencode()}"
    with reported(request):
        invoices = list(search.found().defer(None).reverse()[: MOST_PDFS + 1])
        if not invoices:
            raise Refusal(N_("The list has no invoices to download."))
        if len(invoices) > MOST_PDFS:
            raise Refusal(N_("Narrow the list to %(limit)s invoices at most, by month or by address."), limit=MOST_PDFS)
        if not (is_job := is_asked_again(request)):
            rates.spend(request, "download_invoices")
        name = "-".join(filter(None, ["faktury", search.cleaned_data["month"]])) + ".zip"
        files = _files(progress.counted(invoices, total=len(invoices)))
        if is_job or (background.is_browser(request) and _unrendered(invoices) > MOST_RENDERED_AT_ONCE):
            return Download(name, "application/zip", partial(pack, files)).later(request, back=back)
        return download(zipped(files), name=name, content_type="application/zip")
    return redirect(back)


def _unrendered(invoices: list[Invoice]) -> int:
    return len(invoices) - StoredDocument.objects.filter(name__in=map(stored_name, invoices)).count()


def _files(invoices: Iterable[Invoice]) -> Iterator[tuple[str, bytes]]:
    """Each PDF under a name that begins with its address, and then a sheet that lists them."""
    rows: list[list[object]] = [
        [_("number"), _("address"), _("first day"), _("last day"), _("due on"), "m³", "kWh", _("This invoice")]
    ]
    for each in invoices:
        address = each.details.place.address if each.details.place else ""
        place = slugify(fold(street_of(address)).replace("/", "-"))[:_LONGEST_PLACE]
        yield "_".join(filter(None, [place, f"{each.file_stem}.pdf"])), pdf_of(each)
        days = each.period.start, each.period.last_day, each.due_on
        rows.append([each.number, address, *days, each.volume_m3, each.energy_kwh, each.payable])
    yield "faktury.csv", csv_text(rows).encode()
