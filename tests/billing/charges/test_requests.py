"""Requests received on 5 January. GLOSBE's rebate for a day of delay is 28.62 zł."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.models import Charge, OperatorRequest
from billing.onboarding import seed
from tests import world
from tests.customers.helpers import ready
from tests.world import text_of


@pytest.fixture
def clerk(confirmed, travel, staff):
    travel("2026-02-10")
    ready("pge")
    return staff(seed.SERVICE)


@pytest.fixture
def contract(clerk):
    return world.contract(operator="glosbe")


def receive(clerk, contract, kind, on="05.01.2026"):
    url = reverse("office:new_request", args=[contract.pk])
    return text_of(clerk.post(url, {"kind": kind, "received_on": on}, follow=True))


def close(clerk, on):
    url = reverse("office:close_request", args=[OperatorRequest.objects.get().pk])
    return text_of(clerk.post(url, {"done_on": on}, follow=True))


@pytest.mark.parametrize(
    ("kind", "done_on", "rebates"),
    [
        ("meter_check", "19.01.2026", []),
        ("meter_check", "22.01.2026", ["-85.86"]),
        ("laboratory", "12.01.2026", []),
        ("laboratory", "13.01.2026", ["-28.62"]),
        ("curtailment", "10.02.2026", []),
    ],
)
def test_each_day_of_delay_earns_the_rebate_that_the_tariff_sets_once(clerk, contract, kind, done_on, rebates):
    receive(clerk, contract, kind)
    close(clerk, done_on)
    assert "has been dealt with" in close(clerk, "10.02.2026")
    assert [charge.net for charge in Charge.objects.all()] == list(map(Decimal, rebates))


def test_a_request_for_a_curtailment_rebate_has_30_days_and_waits_on_the_start_page(clerk, contract):
    receive(clerk, contract, "curtailment")
    page = receive(clerk, contract, "curtailment")
    assert "rebate for a curtailment 2026-01-05 2026-02-04 — 6" in page
    assert "Requests to the operator 1" in text_of(clerk.get(reverse("office:home")))
    assert "The date must lie between" in close(clerk, "04.01.2026")
    assert "If the rebate is due" in close(clerk, "04.02.2026")
    assert "Requests to the operator" not in text_of(clerk.get(reverse("office:home")))


def test_only_a_tariff_that_sets_the_times_takes_requests(clerk, contract):
    other = world.contract(operator="psg", operator_group="W-3.6_PO")
    pages = [text_of(clerk.get(each.customer.get_absolute_url())) for each in (contract, other)]
    assert ["Request to the operator" in page for page in pages] == [True, False]
    assert "sets no time for this request" in receive(clerk, other, "meter_check")
    assert "outside the contract" in receive(clerk, contract, "meter_check", on="31.12.2025")
    assert not OperatorRequest.objects.exists()
