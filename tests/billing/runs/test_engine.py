from decimal import Decimal
from unittest.mock import patch

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from kombu.exceptions import OperationalError

from billing.models import Chunk, Hold, Invoice, Run
from billing.onboarding import seed
from billing.runs import engine, operations, tasks
from config.common import clock
from tests import world
from tests.world import text_of

# 100 m³ × 11 kWh/m³ × 17.416 gr, and 7.16 zł for January, with 23% VAT.
ONE_BILL = Decimal("244.45")


@pytest.fixture(autouse=True)
def _ready(confirmed, travel, settings):
    travel("2026-02-10")
    world.issuer()
    world.calorific()
    settings.CHUNK_SIZE = 2


def due(count):
    contracts = [world.contract() for _ in range(count)]
    for contract in contracts:
        world.read(contract, "2026-02-01", 1100)
    return contracts


def test_a_preview_gives_the_totals_and_stores_no_invoice_or_hold(staff):
    due(3)
    world.read(world.contract(area="NO-VALUES"), "2026-02-01", 1100)
    page = text_of(
        staff(seed.BILLING).post("/office/billing/run/", {"until": "10.02.2026", "preview": ""}, follow=True)
    )
    assert "Invoices 3 Energy 3 300 kWh Gross, less forecasts 733,35 zł Contracts held from billing 1" in page
    assert "Issue the invoices" in page
    assert (Invoice.objects.count(), Hold.objects.count()) == (0, 0)


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL plans by statistics")
def test_finding_what_is_due_grows_in_step_with_the_base():
    def steps():
        with world.sqlite_steps() as taken:
            operations.contracts_due(clock.today())
        return len(taken)

    due(10)
    few = steps()
    due(30)
    assert steps() <= 4 * few


def test_a_run_broken_off_after_a_correction_still_counts_it():
    contract = world.contract()
    world.read(contract, "2026-02-01", 1100, "estimate")
    world.bill()
    world.read(contract, "2026-02-01", 1050)
    run = engine.open_run(until=clock.today(), now=clock.now(), by=None)
    with patch("customers.rounds._described", side_effect=SystemExit), pytest.raises(SystemExit):
        engine.plan(run.pk, now=clock.now())
    tasks.advance_run(run.pk)
    run.refresh_from_db()
    assert (run.issued, run.kwh) == (1, -50 * 11)


def test_the_page_of_a_run_follows_its_progress(staff):
    due(5)
    run, clerk = engine.open_run(until=clock.today(), now=clock.now(), by=None), staff(seed.BILLING)
    assert "Waiting for a worker" in text_of(clerk.get(run.get_absolute_url()))
    first, *others = engine.plan(run.pk, now=clock.now())
    tasks.bill_chunk(run.pk, first)
    page = clerk.get(run.get_absolute_url())
    assert '<progress value="2" max="5"' in " ".join(page.text.split())
    assert "hx-get" in page.text
    for chunk in others:
        tasks.bill_chunk(run.pk, chunk)
    page = clerk.get(run.get_absolute_url())
    assert "Invoices issued: 5. Contracts held: 0." in text_of(page)
    assert "hx-get" not in page.text
    assert Run.objects.get().gross == 5 * ONE_BILL


def test_the_command_reports_progress():
    due(5)
    assert world.command("run_billing").splitlines() == ["2/5", "4/5", "Invoices issued: 5. Contracts held: 0."]


def test_a_run_started_while_the_broker_is_down_is_picked_up_later(staff, monkeypatch, travel):
    def refuse(*arguments):
        raise OperationalError

    due(3)
    with monkeypatch.context() as broken:
        broken.setattr(tasks.advance_run, "delay", refuse)
        assert staff(seed.BILLING).post("/office/billing/run/", {"until": "10.02.2026"}).status_code == 302
    tasks.tick()
    assert Invoice.objects.count() == 0
    travel("2026-02-10 12:02")
    tasks.tick()
    assert (Invoice.objects.count(), Chunk.objects.count()) == (3, 0)
    assert Run.objects.get().finished_at


def test_a_chunk_takes_as_many_queries_for_twenty_contracts_as_for_two():
    def queries(contracts):
        with CaptureQueriesContext(connection) as captured:
            operations.bill_contracts([each.pk for each in contracts], until=clock.today(), now=clock.now())
        return len(captured)

    # The first invoice of all also creates the issuer's counter.
    queries(due(1))
    assert queries(due(2)) == queries(due(20))
    assert Invoice.objects.count() == 23
