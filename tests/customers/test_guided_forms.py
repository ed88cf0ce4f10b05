import pytest
from django.urls import reverse

from billing.onboarding import seed
from tests import world
from tests.customers.helpers import dial, monthly, standing
from tests.world import day, read

pytestmark = pytest.mark.usefixtures("ready_to_bill")
CONTRACT_FORMS = ["terms", "capacity", "meter", "reading"]


def test_a_suspension_lowers_no_monthly_charge(fill):
    contract = world.contract()
    fill("office:suspension", contract, day="10.01.2026", ground="request", reason="Remont")
    assert "only after" in fill("office:suspension", contract, day="10.01.2026")
    fill("office:suspension", contract, day="20.03.2026")
    assert contract.suspensions.get().span.days == 69
    read(contract, "2026-04-01", 1100)
    assert [item.quantity for item in world.bill()[0].items if item.charge == "subscription"] == [3]


@pytest.mark.parametrize("resumed", [[], ["06.09.2027"]])
def test_a_suspension_with_a_mistyped_day_can_be_removed(fill, resumed):
    contract = world.contract()
    fill("office:suspension", contract, day="05.09.2027", ground="other", reason="Remont")
    for on in resumed:
        fill("office:suspension", contract, day=on)
    fill("office:suspension", contract, day="01.12.2026", is_a_mistake="on")
    fill("office:suspension", contract, day="05.09.2026", ground="other", reason="Remont")
    assert contract.suspensions.get().start == day("2026-09-05")


def test_a_reading_by_phone_is_the_months_one_reading_and_is_checked_like_any_other(fill):
    contract = monthly()
    assert "is stored" in fill("contracts:reading", contract, day="10.08.2024", kind="self", **dial(contract, 1020))
    assert "this month's" in fill("contracts:reading", contract, day="20.08.2024", kind="self", **dial(contract, 1040))
    assert "is doubtful" in fill("contracts:reading", contract, day="10.09.2024", kind="self", **dial(contract, 2500))
    assert standing(contract) == [("2024-08-10", 1020, "self")]


@pytest.mark.parametrize(("role", "status"), [(seed.SERVICE, 200), (seed.AUDIT, 403), (seed.TARIFFS, 403)])
def test_only_those_who_serve_customers_get_the_forms(staff, role, status):
    pk, browser = world.contract().pk, staff(role)
    names = [
        "office:move_out",
        "office:change_tenant",
        "office:suspension",
        *(f"contracts:{name}" for name in CONTRACT_FORMS),
    ]
    assert {browser.post(reverse(name, args=[pk])).status_code for name in names} == {status}
