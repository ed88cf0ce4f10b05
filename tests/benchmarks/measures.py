"""Each function measures one thing inside an installation."""

import gc
import logging
from timeit import timeit

from billing.audit.books import check_books
from billing.models import Invoice
from billing.runs.chores import CHORES
from config.common import clock
from tests.benchmarks import pdf, rush

# Every login would be logged into the table.
logging.disable(logging.INFO)


def whole_base():
    """Seconds for the work that reads every customer, or every debtor."""
    work = {
        "Daily steps, together": lambda: [chore.do(clock.now()) for chore in CHORES.values()],
        "`check_books`": check_books,
    }
    return {name: timeit(do, setup=gc.enable, number=1) for name, do in work.items()}


def month_end(url, customers):
    return rush.rush(url, rush.senders(customers))


def pdfs(count):
    settlements = Invoice.objects.filter(kind=Invoice.Kind.SETTLEMENT).prefetch_related("lines")
    return pdf.measure(list(settlements.order_by("-pk")[:100]), count=count)
