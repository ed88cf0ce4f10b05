"""One run over a very large base on PostgreSQL, in which every hundred points is a copy of the first."""

import resource

from django.db import connection
from django.db.models import Count, Max, Sum

from billing.models import Entry, Invoice
from customers.models import Contract
from tests.benchmarks import issuing
from tests.benchmarks.base import LIVED


def bill(workers):
    last, size = Invoice.objects.aggregate(last=Max("pk"))["last"], _gigabytes()
    run = issuing.whole_run(workers)
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    points, new = Contract.objects.count(), Invoice.objects.filter(pk__gt=last)
    numbers = Invoice.objects.aggregate(count=Count("pk"), last=Max("sequence"))
    assert numbers["count"] == numbers["last"], "a number was skipped"
    assert _total(new, "gross") == _total(new.filter(contract__lte=LIVED), "gross") * (points // LIVED)
    assert _total(Entry.objects.filter(invoice__gt=last), "amount") == _total(new, "gross") - _total(new, "deducted")
    return run | {
        "processor_ms": 1000 * sum(each.ru_utime + each.ru_stime for each in used) / points,
        "gigabytes_before": size,
        "gigabytes_added": _gigabytes() - size,
    }


def _total(rows, field):
    return rows.aggregate(total=Sum(field))["total"]


def _gigabytes():
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_database_size(current_database())")
        return cursor.fetchone()[0] / 1e9
