import pytest
from django.urls import reverse

from billing.models import Hold
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts.changes import move_out, resume, suspend
from customers.contracts.terms import change_terms
from customers.models import Reading
from customers.readings.operations import correct_reading, withdraw_reading
from tariffs.models import SeasonalShare
from tests import world
from tests.customers.helpers import estimate, exchange, large, meters, monthly, read_all, ready, standing, volumes
from tests.world import day, read, text_of


@pytest.fixture(autouse=True)
def _ready(confirmed, travel):
    """With equal shares, the default 2400 m³ a year are 200 m³ a month."""
    ready("pge", "pgnig", "glosbe")
    SeasonalShare.objects.update(heating=1)


@pytest.mark.parametrize(
    ("terms", "used", "status"),
    [
        ({}, 0, "accepted"),
        ({}, 10 * 200 + 2000, "accepted"),
        ({}, 10 * 200 + 2001, "waiting"),
        # 32 days at 5 kWh/h and 11.25 kWh/m³ are 341 m³, and twice that passes.
        ({"capacity": 5}, 682, "accepted"),
        ({"capacity": 5}, 683, "waiting"),
        ({"capacity": 5, "share": 50}, 1300, "accepted"),
    ],
)
def test_an_operators_reading_is_held_against_expected_use_and_capacity(terms, used, status):
    assert read(world.contract(**terms), "2026-02-01", 1000 + used)[0].status == status


def test_an_operators_reading_that_fits_the_declared_use_passes_after_months_of_none():
    contract = world.contract(annual_m3=7200)
    read(contract, "2026-06-01", 1000)
    assert read(contract, "2026-11-01", 4000)[0].status == "accepted"


@pytest.mark.parametrize(
    ("on", "value", "cause"),
    [
        ("2026-04-01", 1499, "below the last actual"),
        ("2026-02-01", 1501, "above the later reading"),
        ("2026-03-01", 1501, "already has a reading"),
        ("2026-12-02", 3000, "in the future"),
        ("2026-04-01", 100000, "only 5 black digits"),
    ],
)
def test_an_impossible_reading_is_refused(on, value, cause):
    contract = world.contract(digits=5)
    read(contract, "2026-03-01", 1500)
    with pytest.raises(Refusal, match=cause):
        read(contract, on, value)


# At 50 kWh/h, the two gas days of 30 and 31 August allow 213 m³.
@pytest.mark.parametrize("kind", ["check", "operator"])
@pytest.mark.parametrize(("checked", "settled"), [(1150, 1150), (1413, 1200), (1500, 1287)])
def test_a_check_settles_the_self_reading_before_it(kind, checked, settled):
    contract = monthly()
    read(contract, "2024-08-30", 1200, "self")
    read(contract, "2024-08-31", checked, kind)
    assert volumes(world.bill()) == [settled - 1000, checked - settled][: 1 + (kind == "operator")]


def test_a_lowered_self_reading_takes_the_estimate_before_it_down_too():
    contract = monthly()
    read(contract, "2024-08-31", 1300, "estimate")
    read(contract, "2024-09-30", 1400, "self")
    read(contract, "2024-10-02", 1200, "operator")
    assert volumes(world.bill()) == [100, 100, 0]


def test_a_raised_self_reading_takes_the_estimate_after_it_up_too():
    contract = monthly(capacity=10)
    read(contract, "2024-08-30", 1100, "self")
    read(contract, "2024-09-30", 1150, "estimate")
    read(contract, "2024-10-01", 2000, "operator")
    # 33 days at 10 kWh/h allow 704 m³, and the estimate then lies at 31/32 of them.
    assert volumes(world.bill()) == [296, 682, 22]


def test_an_operators_reading_that_arrives_late_overrules_a_lower_self_reading_of_a_later_day():
    contract = monthly()
    read(contract, "2024-08-30", 1190, "self")
    read(contract, "2024-08-25", 1200)
    assert standing(contract) == [("2024-08-25", 1200, "operator"), ("2024-08-30", 1200, "self")]


@pytest.mark.parametrize("earlier", ["check", "recorder"])
def test_an_operators_reading_closes_the_period_though_its_value_was_known(earlier):
    contract = world.contract()
    read(contract, "2026-02-10", 1300, earlier)
    assert world.bill() == []
    read(contract, "2026-02-10", 1300)
    assert volumes(world.bill()) == [300]


def test_a_wrong_reading_is_superseded_through_its_page(staff):
    contract = world.contract()
    wrong = read(contract, "2026-02-01", 1900)[0]
    office = staff(seed.SERVICE)
    office.post(reverse("readings:reading", args=[wrong.pk]), {"value": "1300", "note": "Misread"})
    right = Reading.objects.get(replaces=wrong)
    assert (right.replaces.status, right.replaces.value, right.entered_by.is_staff) == ("superseded", 1900, True)
    assert "Replaces 1900" in text_of(office.get(reverse("readings:reading", args=[right.pk])))
    assert volumes(world.bill()) == [300]
    with pytest.raises(Refusal, match="now superseded"):
        correct_reading(wrong, value=1, note="", by=None, now=clock.now())


def test_the_reading_that_a_contract_ends_on_cannot_be_withdrawn():
    contract = world.contract()
    reading = read(contract, "2026-02-01", 1300)[0]
    move_out(contract.pk, {reading.meter_id: 1300}, end=reading.date, by=None, now=clock.now())
    with pytest.raises(Refusal, match="can only be corrected"):
        withdraw_reading(reading, by=None, now=clock.now())


def test_a_12t_estimate_is_dated_the_months_last_gas_day_and_made_once_that_is_over(travel):
    monthly()
    travel("2024-09-01 05:59")
    assert estimate() == []
    travel("2024-09-01 06:00")
    assert estimate() == [("2024-08-31", 1194)]  # 30/31 of 200 m³
    assert estimate() == []
    assert world.bill()[0].details.usage.nature == "estimated"


def test_a_month_with_a_reading_gets_no_estimate(travel):
    travel("2024-10-01")
    read(monthly(), "2024-08-10", 1050, "self")
    assert [on for on, _value in estimate()] == ["2024-09-30"]


@pytest.mark.parametrize(("old", "new", "days"), [("W-2.1", "W-2.12T", ["2024-09-30"]), ("W-2.12T", "W-2.1", [])])
def test_monthly_estimates_start_and_stop_with_the_12t_group(travel, old, new, days):
    travel("2024-10-01")
    contract = monthly(seller_group=old)
    read(contract, "2024-08-10", 1050)
    change_terms(contract.pk, day=day("2024-09-01"), seller_group=new)
    assert [on for on, _value in estimate()] == days


def test_other_groups_are_estimated_two_weeks_after_the_scheduled_reading(travel):
    monthly(seller_group="W-3.6")
    travel("2024-10-14")
    assert estimate() == []
    travel("2024-10-15")
    assert estimate() == [("2024-10-01", 1400)]


def test_a_check_reading_on_the_scheduled_day_does_not_stop_later_estimates(travel):
    travel("2024-12-20")
    read(monthly(seller_group="W-3.6"), "2024-10-01", 1300, "check")
    assert estimate() == [("2024-12-01", 1600)]


def test_no_use_is_estimated_for_suspended_days(travel):
    travel("2024-10-15")
    contract = monthly(seller_group="W-3.6")
    suspend(contract.pk, day=day("2024-08-16"), reason="Debt")
    resume(contract.pk, day=day("2024-09-01"))
    assert estimate() == [("2024-10-01", 1297)]  # less 16/31 of 200 m³


def test_a_higher_real_reading_leaves_the_estimate_and_bills_the_rest(travel):
    contract = monthly(seller_group="W-3.6")
    travel("2024-10-15")
    estimate()
    first = world.bill()
    travel("2024-12-02")
    read(contract, "2024-12-01", 1450)
    assert volumes([*first, *world.bill()]) == [400, 50]


def test_above_110_a_missing_month_end_is_shared_out_between_its_neighbours(travel):
    travel("2025-05-04")
    contract = large()
    read(contract, "2025-05-01", 9000)
    assert world.bill() == []
    assert estimate() == [("2025-04-01", 5000)]
    assert volumes(world.bill()) == [4000, 4000]


@pytest.mark.parametrize("large_from", ["2026-03-01", "2026-03-20"])
def test_the_month_of_a_move_above_110_gets_its_first_reading(travel, large_from):
    travel("2026-04-10")
    contract = world.contract("2026-01-15")
    change_terms(contract.pk, day=day(large_from), capacity=200, seller_group="")
    read(contract, "2026-04-01", 2000)
    assert world.bill() == []
    assert "no reading for 2026-03-01" in Hold.objects.get().cause_en
    assert [on for on, _value in estimate()] == ["2026-03-01"]
    assert sum(volumes(world.bill())) == 1000


@pytest.mark.parametrize(
    ("terms", "waited", "overdue"), [({}, "2026-03-14", "2026-03-15"), ({"capacity": 200}, "2026-03-05", "2026-03-06")]
)
def test_a_contract_that_runs_out_unread_is_billed_to_its_end_on_an_estimate(travel, terms, waited, overdue):
    travel(waited)
    contract = world.contract("2026-02-01", end=day("2026-03-01"), **terms)
    assert estimate() == []
    travel(overdue)
    assert [on for on, _value in estimate()] == ["2026-03-01"]
    assert [invoice.period_end for invoice in world.bill()] == [contract.end]
    read(contract, "2026-03-01", 1100)
    assert (standing(contract), estimate()) == ([("2026-03-01", 1100, "operator")], [])


def test_above_110_a_customers_reading_closes_the_month_once_the_operator_has_read_a_later_day():
    contract = world.contract(capacity=200)
    read(contract, "2026-02-01", 1200, "change_day")
    assert world.bill() == []
    read(contract, "2026-03-01", 1500)
    assert volumes(world.bill()) == [200, 300]


def test_above_110_an_exchange_on_the_first_closes_the_month(travel):
    travel("2025-04-04")
    exchange(large(), "2025-04-01", last=6000)
    assert volumes(world.bill()) == [5000]


def test_an_estimate_counts_once_what_an_exchanged_parallel_meter_has_measured(travel):
    travel("2024-10-15")
    contract = monthly(seller_group="W-3.6")
    exchange(contract, "2024-08-01", serial="B")
    exchange(contract, "2024-09-20", last=1300, serial="C")
    estimate()
    assert volumes(world.bill()) == [400]


def test_an_exchange_reported_after_an_estimate_moves_the_estimate_to_the_new_meter(travel):
    travel("2024-10-15")
    contract = monthly(seller_group="W-3.6")
    estimate()
    world.bill()
    exchange(contract, "2024-09-20", last=1300, first=5)
    assert standing(contract)[-1] == ("2024-10-01", 105, "estimate")
    read_all(contract, "2024-10-15", 155)
    assert volumes(world.bill()) == [50]
    assert [meter.serial for meter in meters(contract)] == ["NEW"]
