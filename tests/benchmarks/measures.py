"""Each function measures one thing inside an installation."""

import gc
import logging
import resource
import statistics
import time
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import pairwise
from timeit import timeit

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import connection, models, transaction
from django.test import Client
from django.test.utils import isolate_apps
from django.urls import reverse

from billing.audit.books import check_books
from billing.models import Counter, Invoice
from billing.onboarding import seed
from billing.runs.chores import CHORES
from billing.runs.engine import run_billing
from config.common import clock
from customers.models import Contract
from tests.benchmarks import pdf, rush

VISITS = 40
# Every login would be logged into the table.
logging.disable(logging.INFO)


def _run(**options):
    """Seconds for a whole run, from finding what is due to the last commit."""
    # The first use of a route imports every view, which a worker does once.
    reverse("home")
    began = time.perf_counter()
    run = run_billing(until=clock.today(), now=clock.now(), **options)
    seconds = time.perf_counter() - began
    assert (run.issued, run.held) == (Contract.objects.count(), 0)
    return seconds


def issuing(workers):
    queries, totals, locked_at, held = [], [], [], []

    def count(execute, sql, *rest):
        queries.append(sql[:0])
        if sql.startswith("SELECT") and Counter._meta.db_table in sql:
            locked_at.append(time.perf_counter())
            transaction.on_commit(lambda: held.append(time.perf_counter() - locked_at[-1]))
        return execute(sql, *rest)

    with connection.execute_wrapper(count):
        seconds = _run(workers=workers, report=lambda _so_far: totals.append(len(queries)))
    return {
        "seconds": seconds,
        "rate": Contract.objects.count() / seconds,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "queries": max((later - earlier for earlier, later in pairwise(totals)), default=None),
        "counter_share": sum(held) / seconds,
    }


@isolate_apps("billing")
def against_bulk_create():
    """Invoices a second in a run, and those that Django alone writes, with five lines each, into two plain tables.

    The two take turns, a chunk at a time, so that a busy spell of the machine slows both.
    """

    class Bare(models.Model):  # noqa: DJ008
        number = models.CharField(max_length=50, unique=True)
        issued_on = models.DateField()
        gross = models.DecimalField(max_digits=14, decimal_places=2)

        class Meta:
            app_label = "billing"

    class BareLine(models.Model):  # noqa: DJ008
        invoice = models.ForeignKey(Bare, models.CASCADE)
        name = models.CharField(max_length=30)
        quantity = models.DecimalField(max_digits=14, decimal_places=4)
        rate = models.DecimalField(max_digits=14, decimal_places=6)
        net = models.DecimalField(max_digits=14, decimal_places=2)

        class Meta:
            app_label = "billing"

    with connection.schema_editor() as editor:
        editor.create_model(Bare)
        editor.create_model(BareLine)
    amount, turns = Decimal("123.45"), []

    def write_bare(_so_far):
        first, began = len(turns) * settings.CHUNK_SIZE, time.perf_counter()
        with transaction.atomic():
            numbers = range(first, first + settings.CHUNK_SIZE)
            invoices = Bare.objects.bulk_create(Bare(number=n, issued_on=date.min, gross=amount) for n in numbers)
            BareLine.objects.bulk_create(
                BareLine(invoice=invoice, name="gas", quantity=amount, rate=amount, net=amount)
                for invoice in invoices
                for _line in range(5)
            )
        turns.append(time.perf_counter() - began)

    seconds = _run(report=write_bare) - sum(turns)
    return {"rate": Contract.objects.count() / seconds, "bare": len(turns) * settings.CHUNK_SIZE / sum(turns)}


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
