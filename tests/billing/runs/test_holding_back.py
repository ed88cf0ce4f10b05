"""A preview's list, bills left out of a run, the queue of held contracts, and the run that starts by itself."""

import pytest
from django.db import connection
from django.urls import reverse

from billing.models import Charge, Hold, Invoice, Issuer, PreviewedBill, Run
from billing.onboarding import seed
from billing.runs import tasks
from config.common import paging
from customers.models import Reading
from tests import world
from tests.billing.money.steps import fee
from tests.world import text_of, ticks

HOLDS = "/office/billing/holds/"


@pytest.fixture(autouse=True)
def _ready(confirmed, travel, monkeypatch):
    monkeypatch.setattr(tasks.schedule, "do_due_chores", lambda now: None)
    travel("2026-02-10")
    world.issuer()
    world.calorific()


def due(m3=400, **details):
    """2400 m³ a year are declared, of which January takes about 400: 4400 kWh, 951.36 zł."""
    contract = world.contract(**details)
    world.read(contract, "2026-02-01", 1000 + m3)
    Reading.objects.update(status="accepted")
    return contract


def preview(clerk):
    return clerk.post("/office/billing/run/", {"until": "10.02.2026", "preview": ""}).url


def billed():
    return list(Invoice.objects.order_by("customer__number").values_list("customer__number", flat=True))


def test_a_preview_lists_and_opens_every_invoice_with_a_far_first_bill_on_top(staff):
    fee(due(), "100")
    Charge.objects.update(separately=True)
    due(2000)
    clerk = staff(seed.BILLING)
    page = text_of(clerk.get(preview(clerk)))
    assert page.index("(1002)") < page.index("A first bill, far from the declared use") < page.index("(1001)")
    assert page.count("A first bill") == 1
    assert [bill.customer.number for bill in Run.objects.get().unusual] == [1002]
    # (22 000 kWh × 17.416 gr + 7.16 zł) × 1.23, and a fee of 100 zł with VAT.
    for bill, gross in zip(PreviewedBill.objects.order_by("pk"), ["951,36", "4 721,58", "123,00"], strict=True):
        opened = text_of(clerk.get(reverse("office:previewed_bill", args=[bill.pk])))
        assert f"{gross} zł" in opened
        assert "Where each amount comes from" in opened
    assert billed() == []


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL plans by statistics")
def test_a_previews_pages_do_no_more_work_for_a_longer_list(staff, monkeypatch):
    monkeypatch.setattr(paging, "COUNTED_AHEAD", 60)
    due()
    clerk, other = staff(seed.BILLING), world.contract()
    url, bill = preview(clerk), PreviewedBill.objects.get()
    clerk.post(url, {"row": bill.pk})

    def steps_with(more):
        PreviewedBill.objects.bulk_create(PreviewedBill(run=bill.run, contract=other, gross=1) for _ in range(more))
        with world.sqlite_steps() as taken:
            clerk.get(url), clerk.get(reverse("office:previewed_bill", args=[bill.pk]))
        return len(taken)

    few = steps_with(100)
    assert steps_with(1000) <= 1.1 * few


def test_a_bill_left_out_stays_out_of_every_run_until_it_is_put_back(staff):
    due(), due()
    clerk = staff(seed.BILLING)
    url, second = preview(clerk), PreviewedBill.objects.latest("pk")
    page = text_of(clerk.post(url, {"row": second.pk, "action": "leave_out"}, follow=True))
    assert "Invoices 1 Energy 4 400 kWh Gross, less forecasts 951,36 zł" in page
    world.bill(), world.bill()
    assert (billed(), Run.objects.first().held) == ([1001], 1)
    assert ticks(clerk.get(HOLDS, {"tick": "plain"})) == []
    clerk.post(reverse("office:previewed_bill", args=[second.pk]), {"put_back": ""})
    world.bill()
    assert billed() == [1001, 1002]
    assert "have been billed meanwhile" in text_of(clerk.post(url, {"row": second.pk}, follow=True))


def test_held_contracts_whose_cause_is_gone_are_billed_together_after_a_preview(staff):
    due(area="LATE"), due(area="NEVER")
    world.bill()
    world.calorific(area="LATE")
    clerk = staff(seed.BILLING)
    assert len(ticks(clerk.get(HOLDS, {"tick": "plain"}))) == 1
    sent = {"row": ticks(clerk.get(HOLDS, {"tick": "all"})), "action": "bill"}
    assert "951,36 zł" in text_of(clerk.post(HOLDS, sent))
    assert billed() == []
    page = text_of(clerk.post(HOLDS, sent | {"confirm": ""}, follow=True))
    assert "Contracts billed: 1. Not done: 1. Żaneta Przykładowa (1002):" in page
    assert (billed(), Hold.objects.count()) == ([1001], 1)


def test_the_nightly_run_bills_its_issuers_once_a_night_and_holds_what_is_unusual(travel, staff):
    world.issuer("gen")
    due(), due(2000), due(seller="gen", seller_group="W-2")
    tasks.tick()
    Issuer.objects.filter(company__code="pge").update(bills_nightly=True)
    for moment, runs in [("10 13:00", 0), ("11 01:59", 0), ("11 02:01", 1), ("11 09:00", 1), ("14 09:00", 2)]:
        travel(f"2026-02-{moment}")
        tasks.tick()
        assert Run.objects.count() == runs
    hold = Hold.objects.get()
    assert billed() == [1001]
    assert "The first bill would be 4" in str(hold)
    staff(seed.BILLING).post(HOLDS, {"row": hold.contract_id, "action": "bill", "confirm": ""})
    assert billed() == [1001, 1002]
