"""Each function measures one thing inside an installation."""

import logging

from billing.models import Invoice
from tests.benchmarks import pdf, rush

# Every login would be logged into the table.
logging.disable(logging.INFO)


def month_end(url, customers):
    return rush.rush(url, rush.senders(customers))


def pdfs(count):
    settlements = Invoice.objects.filter(kind=Invoice.Kind.SETTLEMENT).prefetch_related("lines")
    return pdf.measure(list(settlements.order_by("-pk")[:100]), count=count)
