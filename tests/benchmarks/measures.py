"""Each function measures one thing inside an installation."""

import gc
import logging
import statistics
import time
from functools import partial
from timeit import timeit

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.test import Client
from django.urls import reverse

from billing.audit.books import check_books
from billing.models import Invoice
from billing.onboarding import seed
from billing.runs.chores import CHORES
from config.common import clock
from customers.models import Contract
from tests.benchmarks import pdf, rush

VISITS = 40
# Every login would be logged into the table.
logging.disable(logging.INFO)


def pages():
    """Median milliseconds, without the network."""
    customer = Contract.objects.filter(terms__seller_group="W-3.12T").select_related("customer").last().customer
    clerk = _clerk()
    visits = {
        "Portal home": (rush.logged_in(customer), reverse("home")),
        "Search by name": (clerk, f"{reverse('office:search')}?q={customer.name}"),
        "Search by point": (clerk, f"{reverse('office:search')}?q={customer.contracts.get().point}"),
        "Invoice list": (clerk, reverse("office:invoices")),
    }
    return {name: statistics.median(_visit(*visit) for _ in range(VISITS)) for name, visit in visits.items()}


def whole_base():
    """Seconds for the work that reads every customer, or every debtor."""
    clerk = _clerk()
    work = {
        "Debts page": partial(_visit, clerk, reverse("office:debts")),
        "Qualification page": partial(_visit, clerk, reverse("contracts:qualification")),
        "Daily steps, together": lambda: [chore.do(clock.now()) for chore in CHORES.values()],
        "`check_books`": check_books,
    }
    return {name: timeit(do, setup=gc.enable, number=1) for name, do in work.items()}


def _clerk():
    settings.STAFF_NEED_SECOND_FACTOR = False
    user = User.objects.create(username="clerk", is_staff=True)
    user.groups.add(Group.objects.get(name=seed.BILLING))
    clerk = Client(HTTP_HOST="127.0.0.1")
    clerk.force_login(user)
    return clerk


def _visit(client, url):
    began = time.perf_counter()
    response = client.get(url)
    assert response.status_code == 200 or response.url.startswith("/office/customers/")
    return 1000 * (time.perf_counter() - began)


def month_end(url, customers):
    return rush.rush(url, rush.senders(customers))


def pdfs(count):
    settlements = Invoice.objects.filter(kind=Invoice.Kind.SETTLEMENT).prefetch_related("lines")
    return pdf.measure(list(settlements.order_by("-pk")[:100]), count=count)
