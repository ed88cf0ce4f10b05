"""Up to 110 kWh/h, undercharging through a wrong reading is recovered for the last billing period only."""

import pytest

from tests import world
from tests.billing.money.steps import approve_all, drafts, gross, new_price, reread
from tests.replay import replayed


def volumes():
    """The m³ that corrections add, by the first day of the period."""
    return {str(each.period_start): each.volume_m3 for each in approve_all()}


@pytest.fixture
@replayed
def quarter(home, january, settle, travel):
    """200 m³ in each of three months."""
    invoices = [january, settle(home, "2026-03-01", 1400), settle(home, "2026-04-01", 1600)]
    travel("2026-04-10")
    return invoices


@pytest.mark.parametrize(
    ("on", "value", "corrected"),
    [
        ("2026-04-01", 1650, {"2026-03-01": 50}),
        ("2026-03-01", 1350, {"2026-02-01": -50, "2026-03-01": 50}),
        ("2026-03-01", 1450, {"2026-03-01": -50}),
        ("2026-02-01", 1150, {"2026-01-01": -50}),
        ("2026-01-01", 950, {}),
    ],
)
def test_only_the_last_period_may_rise_and_any_may_fall(home, quarter, on, value, corrected):
    reread(home, on, value)
    assert volumes() == corrected


def test_the_last_period_is_the_last_when_the_error_was_found(home, quarter, settle):
    reread(home, "2026-04-01", 1650)
    settle(home, "2026-05-01", 1800)
    assert volumes() == {"2026-03-01": 50}


def test_a_higher_price_reaches_every_period_but_not_the_gas_that_is_time_barred(home, quarter):
    reread(home, "2026-01-01", 950)
    new_price("2026-01-01", "20.000")
    assert drafts() == dict.fromkeys(quarter, gross(2200, price="20") - gross(2200))
    approve_all()
    new_price("2026-01-01", "21.000")
    assert drafts() == dict.fromkeys(quarter, gross(2200, price="21") - gross(2200, price="20"))


@pytest.mark.parametrize(("value", "is_corrected"), [(1050, False), (1150, True)])
def test_a_wrong_change_day_reading_is_a_wrong_reading_too(home, settle, travel, value, is_corrected):
    new_price("2026-01-16", "20.000")
    travel("2026-01-16")
    world.read(home, "2026-01-16", 1100, "change")
    invoice = settle(home, "2026-02-01", 1200)
    settle(home, "2026-03-01", 1400)
    travel("2026-03-10")

    # A lower reading would move gas to the dearer days.
    reread(home, "2026-01-16", value)
    assert (invoice in drafts()) is is_corrected


def test_above_110_kwh_an_hour_there_is_no_limit(issuer, travel):
    works = world.contract(capacity=300)
    travel("2026-03-05")
    world.read(works, "2026-02-01", 1200)
    world.read(works, "2026-03-01", 1400)
    world.bill()
    travel("2026-03-10")
    reread(works, "2026-02-01", 1250)
    assert volumes() == {"2026-01-01": 50, "2026-02-01": -50}


class Test12T:
    """The operator reads on 1 March and 1 May, and the customer in between."""

    @pytest.fixture
    def monthly(self, issuer, travel, settle):
        world.issuer("pgnig")
        travel("2024-01-01")
        contract = world.contract("2024-01-01", seller="pgnig", seller_group="W-3.12T")
        for month, kind in enumerate(["self", "operator", "self", "operator", "self"], start=2):
            settle(contract, f"2024-0{month}-01", 900 + 100 * month, kind)
        travel("2024-06-10")
        return contract

    @pytest.mark.parametrize(
        ("on", "value", "corrected"),
        [
            ("2024-05-01", 1430, {"2024-04-01": 30, "2024-05-01": -30}),
            ("2024-03-01", 1170, {"2024-02-01": -30, "2024-03-01": 30}),
            ("2024-03-01", 1230, {"2024-03-01": -30}),
            ("2024-01-01", 970, {}),
        ],
    )
    def test_the_last_period_is_the_last_span_between_operator_readings(self, monthly, on, value, corrected):
        reread(monthly, on, value)
        assert volumes() == corrected

    def test_a_customers_reading_only_moves_gas_within_its_span(self, monthly):
        reread(monthly, "2024-02-01", 1130)
        assert volumes() == {"2024-01-01": 30, "2024-02-01": -30}
