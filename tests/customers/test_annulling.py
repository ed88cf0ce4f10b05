from decimal import Decimal

import pytest
from django.urls import reverse

from billing.invoices.prepaid import top_up
from billing.onboarding import seed
from config.common import clock
from customers.models import Contract
from tests import world
from tests.customers.helpers import dial, estimate, standing, volumes
from tests.world import day, read, text_of

pytestmark = pytest.mark.usefixtures("ready_to_bill")


@pytest.mark.parametrize("had_a_tenant", [False, True])
def test_an_annulled_contract_leaves_the_point_to_the_real_tenant(fill, staff, had_a_tenant):
    place = {"point": "P-1", "meter": "G-1"}
    if had_a_tenant:
        former = world.contract(**place)
        fill("office:move_out", former, day="10.02.2026", **dial(former, 1100))
    mistaken = world.contract("2026-04-01", customer=7, opening_reading=9999, **place)
    assert (
        reverse("contracts:annul", args=[mistaken.pk])
        in staff(seed.SERVICE).get(mistaken.customer.get_absolute_url()).text
    )
    assert "The contract is annulled" in fill("contracts:annul", mistaken)
    assert "removed" in text_of(staff(seed.AUDIT).get(reverse("office:customer_history", args=[7])))
    read(world.contract("2026-03-20", customer=8, opening_reading=1200, **place), "2026-05-01", 1250)
    assert volumes(world.bill()) == [50]


def test_an_annulled_contracts_reading_does_not_close_the_one_before(fill):
    former = world.contract(end=day("2026-03-01"))
    fill("contracts:annul", world.contract("2026-03-01", point="P-1001", meter="G4-1001", opening_reading=9999))
    assert world.bill() == []
    read(former, "2026-03-01", 1200)
    assert volumes(world.bill()) == [200]


@pytest.mark.parametrize("meter", ["G4-1001", "OTHER"])
def test_annulling_puts_back_the_estimate_and_the_meter_that_it_displaced(fill, meter):
    former = world.contract(end=day("2026-03-01"))
    estimate()
    before, _final_bill = standing(former), world.bill()
    fill("contracts:annul", world.contract("2026-04-01", point="P-1001", meter=meter, opening_reading=1010))
    assert (standing(former), world.bill()) == (before, [])
    assert list(former.point.meters.values_list("serial", "removed_on")) == [("G4-1001", None)]


def test_a_contract_that_was_read_or_invoiced_is_not_annulled(fill):
    used, prepaid = world.contract(), world.contract(prepaid=True)
    read(used, "2026-02-01", 1100)
    top_up(prepaid.pk, Decimal(100), paid_now=True, key="k", now=clock.now(), by=None)
    assert "later reading, of 2026-02-01" in fill("contracts:annul", used)
    assert "cannot be annulled" in fill("contracts:annul", prepaid)
    assert Contract.objects.count() == 2
