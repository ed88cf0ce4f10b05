from decimal import Decimal

import pytest
from django.urls import reverse

from billing.models import Invoice
from config.common import clock
from customers.contracts.changes import move_out
from customers.contracts.terms import change_terms
from customers.models import Contract, Point
from tariffs.models import CalorificArea, Company
from tariffs.rules.tariff import Excise
from tests import world
from tests.customers.helpers import dial, estimate, exchange, large, meters, monthly, standing, volumes
from tests.world import day, read, text_of

pytestmark = pytest.mark.usefixtures("ready_to_bill")


def newcomer(**changes):
    return {
        "name": "Jan Zmyślony",
        "address": "ul. Próbna 1",
        "point": "8018 5903 6550 0000 0000 12",
        "area": CalorificArea.objects.get().pk,
        "meter": "G4-1",
        "opening_reading": "4 210",
        "seller": Company.objects.get(code="pge").pk,
        "start": "12.01.2026",
        "annual_m3": "900",
        "capacity": "50",
        "excise": "exempt",
        "share": "100",
    } | changes


def test_moving_in_is_previewed_and_qualifies_on_the_declared_use(fill):
    assert "W1" in fill("contracts:move_in", confirm=False, **newcomer())
    assert not Contract.objects.exists()
    fill("contracts:move_in", **newcomer())
    contract = Contract.objects.get()
    assert (contract.point.number, contract.terms.get().seller_group) == ("8018590365500000000012", "W1")
    assert "on file already" in fill("contracts:move_in", **newcomer(customer=contract.customer.number))
    assert "200 per cent" in fill("contracts:move_in", **newcomer())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"name": ""}, "A new customer needs this"),
        ({"nip": "123"}, "not a valid NIP"),
        ({"seller": ""}, "needs a seller, an operator or both"),
        ({"seller_group": "W5"}, "not for a capacity of 50"),
        ({"end": "01.01.2026"}, "cannot be before the first"),
        ({"short_term": "on"}, "needs a last day and a capacity above 110"),
    ],
)
def test_a_contract_that_cannot_be_is_refused_whole(fill, changes, cause):
    assert cause in fill("contracts:move_in", **newcomer(**changes))
    assert not Point.objects.exists()


def test_a_short_term_contract_pays_the_capacity_rate_times_2_2(fill, travel):
    travel("2025-05-04")
    ordinary = large("2025-04-01")
    terms = {
        "seller": "",
        "operator": ordinary.operator_id,
        "capacity": 500,
        "start": "01.04.2025",
        "end": "30.04.2025",
    }
    fill("contracts:move_in", **newcomer(**terms, short_term="on"))
    for contract in Contract.objects.all():
        read(contract, "2025-05-01", 4500)
    usual, short = (next(i for i in bill.items if i.charge == "distribution_capacity") for bill in world.bill())
    assert short.rate == usual.rate * Decimal("2.2")


def test_leaving_early_keeps_the_multiplier_of_the_term_concluded(fill, travel):
    travel("2025-12-21")
    contract = large("2025-10-01", capacity=200, short_term=True, end=day("2026-01-01"))
    read(contract, "2025-11-01", 2000)
    read(contract, "2025-12-01", 3000)
    fill("office:move_out", contract, day="20.12.2025", **dial(contract, 4000))
    travel("2026-01-04")  # December's calorific value is published
    world.bill()
    lines = [i for bill in Invoice.objects.order_by("pk") for i in bill.items if i.charge == "distribution_capacity"]
    assert [line.rate for line in lines] == [Decimal("0.561")] * 3  # 0.330 × 1.7
    assert lines[-1].net == Decimal("511.63")  # 200 kWh/h × 19 days × 24 h


def test_moving_in_marks_a_business(fill):
    fill("contracts:move_in", **newcomer(business="on"))
    assert Contract.objects.get().customer.is_business


def test_a_customer_may_take_one_points_gas_under_two_contracts(fill):
    fill("contracts:move_in", **newcomer(customer=7, share=50))
    assert "on file already" in fill("contracts:move_in", **newcomer(customer=7, share=50))
    fill("contracts:move_in", **newcomer(customer=7, share=30, excise="heating"))
    read(Contract.objects.first(), "2026-03-10", 4710)
    assert volumes(world.bill()) == [250, 150]


def test_moving_out_previews_and_issues_the_final_bill(fill):
    contract = world.contract()
    assert (
        "Preview" in fill("office:move_out", contract, confirm=False, day="10.02.2026", **dial(contract, 1400)).title()
    )
    assert (Contract.objects.get().end, Invoice.objects.count()) == (None, 0)
    fill("office:move_out", contract, day="10.02.2026", **dial(contract, 1400))
    assert (Contract.objects.get().end, volumes(Invoice.objects.all())) == (day("2026-02-10"), [400])
    assert "final bill is issued" in fill("office:move_out", contract, day="11.02.2026", **dial(contract, 1400))


def test_one_reading_ends_a_tenancy_and_opens_the_next(fill, visitor):
    old = world.contract(excise=Excise.HEATING)
    read(old, "2026-01-20", 1234)
    tenant = {"name": "Jan Nowy", "address": "x", "annual_m3": 500, "excise": "exempt"}
    fill("office:change_tenant", old, day="10.02.2026", **tenant, **dial(old, 1400))
    new = Contract.objects.get(end=None)
    read(new, "2026-03-10", 1456)
    world.bill()
    assert [volumes(each.invoices.order_by("pk")) for each in (old, new)] == [[234, 166], [56]]
    assert (new.terms.get().seller_group, new.terms.get().excise) == ("W1", "exempt")
    for contract, hidden in ((old, "1 456"), (new, "1 234")):
        page = text_of(visitor(world.login_of(contract)).get(reverse("portal:contract", args=[contract.pk])))
        assert ("1 400" in page, hidden in page) == (True, False)


def test_moving_out_before_an_exchange_asks_for_the_old_meter(fill):
    contract = world.contract()
    old = dial(contract, 1500)
    exchange(contract, "2026-03-15", last=1500)
    assert "Reading of meter G4-1001" in fill("office:move_out", contract, day="10.03.2026", **dial(contract, 0))
    fill("office:move_out", contract, day="10.03.2026", **old)
    assert volumes(Invoice.objects.all()) == [500]


def test_a_new_tenant_does_not_inherit_an_estimate(fill, travel):
    travel("2024-09-02")
    old = monthly()
    assert [on for on, _value in estimate()] == ["2024-08-31"]
    tenant = {"name": "Jan Nowy", "address": "x", "annual_m3": 100, "excise": "exempt"}
    fill("office:change_tenant", old, day="25.08.2024", **tenant, **dial(old, 1010))
    assert (standing(old), world.bill()) == ([("2024-08-25", 1010, "final")], [])


def test_moving_out_keeps_an_estimate_that_another_contracts_share_turns_on(fill, travel):
    travel("2024-09-02")
    leaver = monthly(share=Decimal(50))
    stayer = monthly(share=Decimal(50), point="P-1001", meter="G4-1001")
    estimate()
    change_terms(stayer.pk, day=day("2024-08-31"), share=Decimal(30))
    fill("office:move_out", leaver, day="20.08.2024", **dial(leaver, 1010))
    assert [on for on, *_rest in standing(stayer)] == ["2024-08-20", "2024-08-31"]


def test_an_empty_flat_may_have_another_meter_and_a_recorder_when_the_next_tenant_comes():
    old = world.contract()
    move_out(old.pk, {meters(old)[0].pk: 1400}, end=day("2026-02-10"), by=None, now=clock.now())
    new = world.contract("2026-05-01", point=old.point.number, meter="NEW", opening_reading=3, recorder=True)
    read(new, "2026-06-01", 53)
    assert volumes(world.bill()) == [400, 50]
    assert Point.objects.get().has_recorder
