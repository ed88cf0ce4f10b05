"""A file for each invoice of the staff list, as it is filtered, in one ZIP archive."""

import io
import zipfile
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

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
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as bundle:
            for invoice in invoices.prefetch_related("lines"):
                try:
                    bundle.writestr(f"{invoice.file_stem}.{suffix}", file_of(invoice))
                except NotAnInvoice:
                    continue
                except Refusal as cause:
                    raise Refusal("%(number)s: %(cause)s", number=invoice, cause=cause) from cause
        return download(archive.getvalue(), name=name, content_type="application/zip")
    return redirect(f"{reverse('office:invoices')}?{request.GET.urlencode()}")
