import re
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.invoices.forecasts import issue_forecasts
from billing.models import Invoice, UseReport
from billing.onboarding import seed
from config.common import clock
from customers.contracts.changes import change_connection, suspend
from tariffs.models import CalorificValue, SeasonalShare
from tariffs.rules.facts import MeterState
from tariffs.rules.forecasting import forecast_use
from tariffs.rules.periods import Span
from tariffs.rules.seasons import History, Season
from tests import world
from tests.billing.money.steps import account, gross, open_debts, pay
from tests.world import day, text_of

# January takes 23% of a year, and each other month 7%.
WEIGHTS = {month: Decimal(23 if month == 1 else 7) for month in range(1, 13)}
TWO_YEARS = {"2024-01-01": 0, "2024-02-01": 300, "2025-01-01": 1100, "2025-02-01": 1500, "2026-01-01": 2100}


@pytest.mark.parametrize(
    ("readings", "options", "m3", "how"),
    [
        ({}, {}, 460, "The contract declares 2000"),
        # 140 m³ in 14% of a year.
        ({"2025-11-01": 0, "2026-01-01": 140}, {}, 230, "Your use so far points to 1000"),
        (TWO_YEARS, {}, 350, "in earlier years (400, 300 m³)"),
        ({"2022-01-01": -9000, "2023-01-01": -1000, "2023-02-01": -800, **TWO_YEARS}, {}, 300, "(400, 300, 200 m³)"),
        (TWO_YEARS, {"reported_m3": 500}, 115, "You reported 500"),
        (TWO_YEARS, {"reported_m3": 0}, 0, "You reported 0"),
        # Last January took 400 of 1000 m³.
        (TWO_YEARS, {"large": True}, 800, "The contract declares 2000"),
        ({}, {"large": True}, 460, "The contract declares 2000"),
    ],
    ids=["declared", "short", "history", "three years", "reported", "empty house", "yearly order", "first order"],
)
def test_the_use_forecast_for_january(readings, options, m3, how):
    history = History([MeterState(day(on), total) for on, total in readings.items()], Season(WEIGHTS))
    span = Span(day("2026-01-01"), day("2026-02-01"))
    found, message = forecast_use(span, history=history, declared_m3=2000, **options)
    assert found == m3
    assert how in str(message)


@pytest.fixture
def forecast(issuer, travel):
    """Issues the forecasts of a day. A declared 2400 m³ gives 552 for January and 168 for any other month."""
    for month, weight in WEIGHTS.items():
        SeasonalShare.objects.filter(month=month).update(heating=weight)

    def on(today):
        travel(today)
        invoices, skipped = issue_forecasts(now=clock.now())
        assert skipped == []
        return invoices

    return on


def periods(forecast, month, days):
    issued = [each for number in days for each in forecast(f"{month}-{number:02}")]
    return [(each.period_start.day, each.period.last_day.day) for each in issued]


def test_a_household_gets_one_a_month(home, forecast):
    issued = [forecast(today) for today in ("2026-01-05", "2026-01-05", "2026-02-04", "2026-02-05")]
    assert [[each.gross for each in invoices] for invoices in issued] == [[gross(552 * 11)], [], [], [gross(168 * 11)]]


def test_above_110_kwh_an_hour_gen_allows_one_in_seven_days_up_to_the_settlement(forecast):
    world.issuer("gen")
    world.contract(seller="gen", capacity=300)
    assert periods(forecast, "2026-01", range(1, 32)) == [(1, 7), (8, 14), (15, 21), (22, 28)]


@pytest.mark.parametrize(("group", "count"), [("W-3.6", 1), ("W-3.12T", 0), ("W-4", 0), ("W-0", 0)])
def test_which_of_pgnigs_groups_pay_forecasts_before_the_first_settlement(forecast, travel, group, count):
    world.issuer("pgnig")
    travel("2024-07-01")
    world.contract("2024-07-01", seller="pgnig", seller_group=group, prepaid=group == "W-0")
    assert len(forecast("2024-07-01") + forecast("2024-08-01")) == count


def test_none_while_supply_is_suspended_or_the_contract_opts_out(home, forecast):
    other = world.contract()
    other.pays_forecasts = False
    other.save()
    suspend(home.pk, day=day("2026-01-01"), reason="Remont")
    assert forecast("2026-01-05") == []


def test_a_contract_that_cannot_be_forecast_is_named_and_the_rest_go_on(home, forecast):
    world.contract(area="BEZ-DANYCH", point="P-BEZ")
    assert not CalorificValue.objects.filter(area__code="BEZ-DANYCH").exists()
    output = world.command("run_chores", "forecasts")
    assert "Forecast invoices: 1" in output
    assert "P-BEZ: No calorific value was published" in output


def test_the_settlement_deducts_what_was_issued_and_an_unpaid_forecast_stays_a_debt(home, forecast, settle):
    [first], [second] = forecast("2026-01-01"), forecast("2026-02-01")
    pay(first, first.gross, title=first.number)

    settlement = settle(home, "2026-03-01", 1800)

    assert settlement.gross == gross(800 * 11, subscription="14.32")
    assert settlement.deducted == gross(552 * 11) + gross(168 * 11)
    [left] = settlement.details.after_deductions
    assert (left.net, left.vat) == (settlement.net - first.net - second.net, settlement.vat - first.vat - second.vat)
    assert open_debts(first) == [(second.number, str(second.gross)), (settlement.number, str(left.gross))]
    assert settlement.amount_due == settlement.gross - first.gross
    assert settle(home, "2026-04-01", 1900).deducted == 0
    assert check_books() == []


def test_forecasts_that_were_too_high_lower_the_next_invoice(home, forecast, settle):
    [high] = forecast("2026-01-01")
    pay(high, high.gross)
    settlement = settle(home, "2026-02-01", 1500)
    overpaid = gross(552 * 11) - gross(500 * 11)
    assert (settlement.amount_due, account(high).overpaid) == (0, overpaid)

    [following] = forecast("2026-02-02")
    assert following.amount_due == following.gross - overpaid


def test_the_customer_sees_how_it_was_reached_and_reports_a_change(home, forecast, visitor):
    [first] = forecast("2026-01-01")
    client = visitor(world.login_of(home))
    page = text_of(client.get(first.get_absolute_url()))
    assert re.search(r"The contract declares 2.?400 m³ a year. These days take 23.00 per cent .*: 552 m³", page)

    for annual_m3 in ("2000", "1 000"):
        client.post(
            reverse("portal:report_use", args=[home.pk]),
            {"annual_m3": annual_m3, "reason": "Pompa ciepła", "confirm": ""},
        )

    assert [each.volume_m3 for each in forecast("2026-02-01")] == [70]


def test_after_a_change_of_connection_earlier_readings_and_reports_do_not_count(home, forecast, settle, visitor):
    settle(home, "2026-02-01", 1230)
    UseReport.objects.create(contract=home, reported_on=day("2026-01-31"), annual_m3=500)
    change_connection(home.pk, day=day("2026-02-01"), annual_m3=3000, profile="heating")
    # 7% of the declared 3000 m³, where January's use points to 1000.
    assert [each.volume_m3 for each in forecast("2026-02-02")] == [210]
    page = text_of(visitor(world.login_of(home)).get(reverse("portal:contract", args=[home.pk])))
    assert "you pay forecasts" in page
    assert "you reported" not in page

    # 280 m³ in 14% of a year, all through the new connection.
    settle(home, "2026-04-01", 1510)
    assert [each.volume_m3 for each in forecast("2026-04-02")] == [140]


def test_staff_issue_forecasts_with_a_button(home, forecast, staff):
    staff(seed.BILLING).post(reverse("office:chore", args=["forecasts"]))
    assert Invoice.objects.get().kind == "forecast"
