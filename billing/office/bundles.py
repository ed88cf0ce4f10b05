"""A file for each invoice of the staff list, as it is filtered, in one ZIP archive."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from billing.documents.archives import pack, zipped
from billing.ksef.files import NotAnInvoice
from billing.models import Invoice
from billing.office.invoices import InvoiceFilter
from config.common import background, progress
from config.common.batches import batches
from config.common.downloads import Download
from config.common.pages import download, reported
from config.common.refusal import N_, Refusal

# More would keep a worker from mail and billing for hours.
MOST_IN_AN_ARCHIVE = 10_000


def download_listed(
    request: HttpRequest, file_of: Callable[[Invoice], bytes], *, suffix: str, limit: int, name: str
) -> HttpResponse:
    """More than `limit` are packed by a job, and so are fewer for a browser. A refusal leads back to the list."""
    invoices = InvoiceFilter(request.GET, queryset=Invoice.objects.order_by("pk")).qs
    back = f"{reverse('office:invoices')}?{request.GET.urlencode()}"
    with reported(request):
        count = invoices[: MOST_IN_AN_ARCHIVE + 1].count()
        if not count:
            raise Refusal(N_("The list has no invoices to download."))
        if count > MOST_IN_AN_ARCHIVE:
            words = N_("Narrow the list to %(limit)s invoices at most, or use the export command.")
            raise Refusal(words, limit=MOST_IN_AN_ARCHIVE)
        ids = list(invoices.values_list("pk", flat=True))
        files = _files(progress.counted(_loaded(ids), total=count), file_of, suffix)
        if count > limit or background.is_long(request, invoices, most=limit // 10):
            return Download(name, "application/zip", partial(pack, files)).later(request, back=back)
        return download(zipped(files), name=name, content_type="application/zip")
    return redirect(back)


def _loaded(ids: list[int]) -> Iterator[Invoice]:
    """No cursor stays open between batches, as making a PDF writes to the database."""
    for batch in batches(ids, 200):
        yield from Invoice.objects.filter(pk__in=batch).order_by("pk").prefetch_related("lines")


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
