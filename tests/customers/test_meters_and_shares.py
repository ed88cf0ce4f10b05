from decimal import Decimal

import pytest

from tests import world
from tests.customers.helpers import meters, read_all, volumes
from tests.world import read

pytestmark = pytest.mark.usefixtures("ready_to_bill")


def test_a_bill_adds_up_both_meters_of_an_exchange(fill):
    contract = world.contract()
    typed = {
        "day": "20.01.2026",
        "old": meters(contract)[0].pk,
        "serial": "PRZ-1",
        "new_value": 7,
        "is_converter": "on",
    }
    assert "below the last actual" in fill("contracts:meter", contract, old_value=900, **typed)
    fill("contracts:meter", contract, old_value=1200, **typed)
    read(contract, "2026-02-01", 107)
    usage = world.bill()[0].details.usage
    assert (usage.m3, [(each.serial, each.is_converter) for each in usage.meters]) == (
        300,
        [("G4-1001", False), ("PRZ-1", True)],
    )


def test_parallel_meters_are_billed_together_with_one_subscription(fill):
    contract = world.contract()
    fill("contracts:meter", contract, day="01.01.2026", serial="B", new_value=0)
    read_all(contract, "2026-02-01", 1200, 50)
    assert [(item.charge, item.quantity) for item in world.bill()[0].items] == [("gas", 250 * 11), ("subscription", 1)]


def test_contracts_on_one_point_share_its_gas_to_the_cubic_metre():
    first = world.contract(share=Decimal(50))
    world.contract(point=first.point.number, meter="G4-1001", share=Decimal(50))
    read(first, "2026-02-01", 1301)
    assert volumes(world.bill()) == [151, 150]


def test_a_point_partly_under_the_tariff_is_billed_for_its_share():
    read(world.contract(share=Decimal(30)), "2026-02-01", 1500)
    assert volumes(world.bill()) == [150]
