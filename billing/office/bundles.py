"""A file for each invoice of the staff list, as it is filtered, in one ZIP archive."""

from collections.abc import Callable, Iterable, Iterator

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from billing.documents.archives import zipped
from billing.ksef.files import NotAnInvoice
from billing.models import Invoice
from billing.office.invoices import InvoiceFilter
from config.common.pages import download, reported
from config.common.refusal import N_, Refusal


def download_listed(
    request: HttpRequest, file_of: Callable[[Invoice], bytes], *, suffix: str, limit: int, name: str
) -> HttpResponse:
    """A refusal leads back to the list, with its filters kept."""
    invoices = InvoiceFilter(request.GET, queryset=Invoice.objects.order_by("pk")).qs
    with reported(request):
        count = invoices.count()
        if not count:
            raise Refusal(N_("The list has no invoices to download."))
        if count > limit:
            raise Refusal(N_("Narrow the list to %(limit)s invoices at most, or use the export command."), limit=limit)
        archive = zipped(_files(invoices.prefetch_related("lines"), file_of, suffix))
        return download(archive, name=name, content_type="application/zip")
    return redirect(f"{reverse('office:invoices')}?{request.GET.urlencode()}")


def _files(
    invoices: Iterable[Invoice], file_of: Callable[[Invoice], bytes], suffix: str
) -> Iterator[tuple[str, bytes]]:
    for invoice in invoices:
        try:
            yield f"{invoice.file_stem}.{suffix}", file_of(invoice)
        except NotAnInvoice:
            continue
        except Refusal as cause:
            raise Refusal("%(number)s: %(cause)s", number=invoice, cause=cause) from cause
