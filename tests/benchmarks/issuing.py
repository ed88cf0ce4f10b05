"""The speed of a billing run. The release that is compared runs this same file."""

import gc
import resource
import time
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.apps.registry import Apps
from django.conf import settings
from django.db import connection, models, transaction
from django.urls import reverse

from billing.models import Counter
from billing.runs.engine import run_billing
from config.common import clock
from customers.models import Contract


def _run(**options):
    """Seconds on the clock and of this process for a whole run, from finding what is due to the last commit."""
    # The first use of a route imports every view, which a worker does once.
    reverse("home")
    # One search of all that was imported would weigh on whichever side of a short run it fell.
    gc.freeze()
    began, used = time.perf_counter(), time.process_time()
    run = run_billing(until=clock.today(), now=clock.now(), **options)
    seconds = time.perf_counter() - began, time.process_time() - used
    assert (run.issued, run.held) == (Contract.objects.count(), 0)
    return seconds


def whole_run(workers):
    queries, totals, locked_at, held = [], [], [], []

    def count(execute, sql, *rest):
        queries.append(sql[:0])
        if sql.startswith("SELECT") and Counter._meta.db_table in sql:
            locked_at.append(time.perf_counter())
            transaction.on_commit(lambda: held.append(time.perf_counter() - locked_at[-1]))
        return execute(sql, *rest)

    with connection.execute_wrapper(count):
        seconds, _processor = _run(workers=workers, report=lambda _so_far: totals.append(len(queries)))
    return {
        "seconds": seconds,
        "rate": Contract.objects.count() / seconds,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "queries": max((later - earlier for earlier, later in pairwise(totals)), default=0),
        "counter_share": sum(held) / seconds,
    }


def against_bulk_create():
    """Invoices a second in a run, and those that Django alone writes, with five lines each, into two plain tables.

    The two take turns, a chunk at a time, so that a busy spell of the machine slows both.
    """
    apart = Apps()

    class Bare(models.Model):  # noqa: DJ008
        number = models.CharField(max_length=50, unique=True)
        issued_on = models.DateField()
        gross = models.DecimalField(max_digits=14, decimal_places=2)

        class Meta:
            apps, app_label = apart, "bench"

    class BareLine(models.Model):  # noqa: DJ008
        invoice = models.ForeignKey(Bare, models.CASCADE)
        name = models.CharField(max_length=30)
        quantity = models.DecimalField(max_digits=14, decimal_places=4)
        rate = models.DecimalField(max_digits=14, decimal_places=6)
        net = models.DecimalField(max_digits=14, decimal_places=2)

        class Meta:
            apps, app_label = apart, "bench"

    with connection.schema_editor() as editor:
        editor.create_model(Bare)
        editor.create_model(BareLine)
    amount, turns, used = Decimal("123.45"), [], []

    def write_bare(_so_far):
        first, began, used_before = len(turns) * settings.CHUNK_SIZE, time.perf_counter(), time.process_time()
        with transaction.atomic():
            numbers = range(first, first + settings.CHUNK_SIZE)
            invoices = Bare.objects.bulk_create(Bare(number=n, issued_on=date.min, gross=amount) for n in numbers)
            BareLine.objects.bulk_create(
                BareLine(invoice=invoice, name="gas", quantity=amount, rate=amount, net=amount)
                for invoice in invoices
                for _line in range(5)
            )
        turns.append(time.perf_counter() - began)
        used.append(time.process_time() - used_before)

    seconds, processor = _run(report=write_bare)
    invoices, bare_invoices = Contract.objects.count(), len(turns) * settings.CHUNK_SIZE
    rate, bare = invoices / (seconds - sum(turns)), bare_invoices / sum(turns)
    each = (processor - sum(used)) / invoices
    return {
        "rate": rate,
        "bare": bare,
        "ratio": rate / bare,
        "processor_ms": 1000 * each,
        "processor_ratio": sum(used) / bare_invoices / each,
    }
