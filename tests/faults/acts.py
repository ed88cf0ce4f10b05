"""What staff and customers do while a run goes on. These run inside the installation under test."""

from django.db.models import F, Q

from billing.audit.books import check_books
from billing.demo.companies import scale_prices
from billing.models import Counter, Invoice, Run
from billing.runs import engine, tasks
from config.common import clock
from customers.models import Contract
from tariffs import operations
from tariffs.models import Tariff
from tariffs.rules.periods import DAY
from tests.benchmarks import rush
from tests.processes import wait_until


def _wait_for_progress():
    wait_until(Run.objects.filter(finished_at=None, done__gt=0).exists)


def _is_running():
    return Run.objects.filter(done__lt=F("contracts")).exists()


def start_run():
    """As the staff page does."""
    tasks.hand_to_workers(engine.open_run(until=clock.today(), now=clock.now(), by=None))


def start_run_with_every_message_twice():
    run = engine.open_run(until=clock.today(), now=clock.now(), by=None)
    for chunk_id in engine.plan(run.pk, now=clock.now()):
        for _copy in range(2):
            tasks.bill_chunk.delay(run.pk, chunk_id)
    for _copy in range(2):
        tasks.advance_run.delay(run.pk)


def send_readings_during_a_run(url, count):
    crowd = rush.senders(count)
    start_run()
    _wait_for_progress()
    # The first to be served shows that a run does not keep the database to itself.
    _seconds, location = crowd[0].send(url)
    was_running = _is_running()
    return {"served": crowd[0].is_served_by(location) + rush.rush(url, crowd[1:])["served"], "during": was_running}


def click_twice(url, count):
    return sum(rush.rush(url, [sender, sender])["served"] for sender in rush.senders(count))


def approve_prices_during_a_run():
    tariff = Tariff.objects.get(name="Iskra nr 2")
    draft = operations.copy_to_draft(tariff, name="Iskra nr 3", span=tariff.span)
    scale_prices(draft, "0.5")
    start_run()
    _wait_for_progress()
    operations.approve(draft, by=None)
    return _is_running()


def settlements_by_tariff():
    """How many were priced by each tariff, and how many of those a correction is drafted for."""
    counts = {}
    for invoice in Invoice.objects.filter(kind="settlement").select_related("draft").prefetch_related("lines"):
        count = counts.setdefault(invoice.items[0].details.working.sources[0].tariff, {"priced": 0, "drafted": 0})
        count["priced"] += 1
        count["drafted"] += hasattr(invoice, "draft")
    return counts


def spoil_the_books():
    """One contract's mark, and the counter of invoices."""
    Contract.objects.filter(pk=Contract.objects.last().pk).update(billed_until=F("opened_on") + DAY)
    Counter.objects.filter(series="invoice", last__gt=0).update(last=F("last") + 1)


def audit():
    """Every contract must be billed up to its last reading."""
    behind = Contract.objects.filter(Q(point__meters__readings__date__gt=F("billed_until")))
    return {"faults": [str(fault) for fault in check_books()], "unbilled": behind.count()}
