import pytest

from billing.onboarding import seed
from customers.dossier import load_dossier
from tariffs.rules.periods import Span
from tests import world
from tests.customers.helpers import large, monthly
from tests.world import day, read, text_of

pytestmark = pytest.mark.usefixtures("ready_to_bill")


def test_a_change_of_excise_splits_the_gas_at_its_day(fill):
    contract = monthly()
    typed = {"capacity": 50, "seller_group": "W-3.12T", "share": 100, "day": "11.08.2024"}
    assert "already in force" in fill("contracts:terms", contract, excise="exempt", **typed)
    assert "only on a day with a reading" in fill("contracts:terms", contract, excise="exempt", **typed | {"share": 50})
    fill("contracts:terms", contract, excise="heating", **typed)
    read(contract, "2024-08-31", 1300)
    gas = [(item.quantity, str(item.rate)) for item in world.bill()[0].items if item.charge == "gas"]
    assert gas == [(1100, "29.097"), (2200, "29.487")]


def capacities(contract):
    return [(str(terms.valid_from), terms.capacity, terms.operator_group) for terms in contract.terms.all()][1:]


@pytest.mark.parametrize(("recorder", "first_day"), [(True, "2025-10-01"), (False, "2026-03-01")])
def test_a_higher_capacity_counts_from_the_next_contract_year(fill, recorder, first_day):
    contract = large(recorder=recorder)
    fill("contracts:capacity", contract, requested_on="10.06.2025", capacity=600)
    assert capacities(contract) == [(first_day, 600, "WR")]


def test_a_lower_capacity_counts_from_next_month_and_is_fixed_for_twelve(fill):
    contract = large()
    fill("contracts:capacity", contract, requested_on="10.06.2025", capacity=100)
    assert "fixed up to 2026-06-30" in fill("contracts:capacity", contract, requested_on="10.07.2025", capacity=90)
    assert capacities(contract) == [("2025-07-01", 100, "WS")]


def test_a_lowering_overrides_an_earlier_order_for_its_twelve_months(fill):
    contract = large(recorder=True)
    fill("contracts:capacity", contract, requested_on="01.06.2025", capacity=600)
    fill("contracts:capacity", contract, requested_on="10.06.2025", capacity=100)
    assert capacities(contract) == [("2025-07-01", 100, "WS"), ("2025-10-01", 100, "WS")]
    assert contract.terms.last().capacity_fixed_until == day("2026-07-01")
    assert "fixed up to 2026-06-30" in fill("contracts:capacity", contract, requested_on="10.06.2025", capacity=700)


def test_a_capacity_lowered_by_staff_is_fixed_too_unless_they_take_it_back(fill):
    contract, same = large(), {"operator_group": "WR", "excise": "exempt", "share": 100}
    fill("contracts:terms", contract, day="01.07.2025", capacity=200, **same)
    assert "fixed up to 2026-06-30" in fill("contracts:terms", contract, day="01.08.2025", capacity=600, **same)
    fill("contracts:terms", contract, day="01.07.2025", capacity=500, **same)
    fill("contracts:terms", contract, day="01.08.2025", capacity=600, **same)
    assert capacities(contract) == [("2025-07-01", 500, "WR"), ("2025-08-01", 600, "WR")]


@pytest.mark.parametrize(
    ("typed", "is_taken"),
    [
        ({"requested_on": "01.02.2026"}, True),
        ({"requested_on": "02.02.2026"}, False),
        ({"requested_on": "02.02.2026", "late_by_consent": "on"}, True),
    ],
)
def test_pge_takes_orders_up_to_1_february_and_later_ones_with_the_operators_consent(fill, typed, is_taken):
    contract = world.contract(capacity=400)
    page = fill("contracts:capacity", contract, capacity=600, **typed)
    assert capacities(contract) == ([("2026-10-01", 600, "")] if is_taken else [])
    assert ("closed on 2026-02-01" in page) is not is_taken


def test_the_deadline_for_orders_does_not_bind_a_household(fill):
    contract = world.contract()
    fill("contracts:capacity", contract, requested_on="10.06.2026", capacity=80)
    assert capacities(contract) == [("2027-01-01", 80, "")]


@pytest.mark.parametrize(("declared_on", "first_day"), [("20.08.2024", "2024-09-01"), ("21.08.2024", "2024-10-01")])
def test_a_phoned_choice_counts_by_its_own_day_and_once_a_year(fill, travel, declared_on, first_day):
    travel("2024-08-26")
    contract = monthly()
    assert "Ask the customer" in fill("contracts:settlement", contract, declared_on=declared_on, group="W-3.6")
    travel("2024-11-05")
    assert "once in a contract year" in fill("contracts:settlement", contract, declared_on="05.11.2024", group="W-3.9")
    assert "valid choice" in fill("contracts:settlement", contract, declared_on="05.11.2024", group="W-2.1")
    assert list(contract.terms.values_list("valid_from", "seller_group"))[1:] == [(day(first_day), "W-3.6")]


def test_the_choice_is_offered_to_staff_only_in_a_band_that_has_one(staff, travel):
    travel("2024-08-26")
    contracts, browser = (monthly(), monthly(seller_group="W-4", annual_m3=9000)), staff(seed.SERVICE)
    pages = [text_of(browser.get(each.customer.get_absolute_url())) for each in contracts]
    assert ["Choice of settlement" in page for page in pages] == [True, False]


def test_a_change_of_connection_sets_what_readings_are_held_against(fill):
    contract = monthly("2024-03-01", annual_m3=200)
    read(contract, "2025-03-01", 1200)
    year = Span(day("2025-03-01"), day("2026-03-01"))
    typed = {"day": "01.03.2025", "annual_m3": "2 500", "profile": "heating"}
    assert "outside the contract" in fill("contracts:connection", contract, **typed | {"day": "29.02.2024"})
    assert "The connection was changed on 2025-03-01" in fill("contracts:connection", contract, confirm=False, **typed)
    assert load_dossier(contract.pk).expected_m3(year) == 200

    assert "The change of connection is recorded" in fill("contracts:connection", contract, **typed)
    dossier = load_dossier(contract.pk)
    assert (dossier.expected_m3(year), dossier.contract.profile) == (2500, "heating")
