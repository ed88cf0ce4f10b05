"""Use is even by days here: 3650 m³ a year are 10 m³, or 110 kWh, a day."""

from calendar import monthrange

import pytest
from django.urls import reverse

from billing.invoices.cases import load_case
from billing.invoices.outlook import outlook
from billing.models import UseReport
from config.common import clock
from customers.models import Contract
from tariffs.models import CalorificValue, SeasonalShare
from tests import world
from tests.billing.money.steps import forecast, gross
from tests.customers.helpers import monthly


@pytest.fixture
def even(issuer):
    contract = world.contract(annual_m3=3650)
    Contract.objects.update(profile="even")
    for month in range(1, 13):
        SeasonalShare.objects.filter(month=month).update(even=monthrange(2026, month)[1])
    return contract


def ahead(contract):
    return outlook(load_case(contract.pk), today=clock.today())


def test_the_home_page_shows_the_cost_so_far_and_the_likely_next_bill(even, travel, page_of):
    issued = forecast()
    travel("2026-01-11")
    seen = ahead(even)
    assert (seen.so_far.m3, seen.so_far.gross, seen.forecasts) == (100, gross(1100), issued.gross)
    page = page_of(even, "/")
    assert "Cost so far 2026-01-01 – 2026-01-10 about 244 zł" in page
    # February's 3080 kWh cost 668.59 zł. The year's 40150 kWh, with twelve subscriptions, cost 8706.48 zł.
    assert "Likely next bill forecast 2026-02-01 – 2026-02-28 about 669 zł" in page
    assert "Up to the settlement 2026-01-01 – 2026-12-31 about 8 706 zł" in page
    Contract.objects.update(pays_forecasts=False)
    assert "Likely next bill the settlement, less 739,29 zł of forecasts about 7 967 zł" in page_of(even, "/")


@pytest.mark.parametrize(("today", "end"), [("2024-09-10", "2024-09-20"), ("2024-09-24", "2024-09-30")])
def test_a_monthly_readers_next_bill_comes_with_this_months_reading(issuer, travel, today, end):
    contract = monthly("2024-08-20")
    travel(today)
    seen = ahead(contract)
    assert (str(seen.so_far.period.end), str(seen.next_bill.period.end)) == (today, end)


def test_a_reading_that_closes_nothing_counts_and_one_that_closes_fixes_the_bill(even, travel):
    travel("2026-01-11")
    world.read(even, "2026-01-06", 1200, "check")
    assert ahead(even).so_far.m3 == 200 + 5 * 10
    world.read(even, "2026-01-11", 1230)
    seen = ahead(even)
    assert (seen.so_far, seen.settlement.gross) == (None, world.bill()[0].gross)


def test_with_no_calorific_value_the_home_page_opens_without_a_guess(even, page_of):
    CalorificValue.objects.all().delete()
    page = page_of(even, "/")
    assert "Use, readings and contract" in page
    assert "Likely next bill" not in page


def test_a_change_in_use_is_shown_in_zloty_before_it_is_stored(even, visitor):
    browser, url = visitor(world.login_of(even)), reverse("portal:report_use", args=[even.pk])
    typed = {"annual_m3": 1825, "reason": "Pompa ciepła"}
    page = world.text_of(browser.post(url, typed))
    # 1825 m³ × 11 kWh × 17.416 gr × 1.23 = 4300.40 zł. February's 280 m³ cost 668.59 zł, and 140 m³ cost 338.70 zł.
    assert "about 4 300 zł less" in page
    assert "February 2026 As forecast now: about 669 zł about 339 zł" in page
    assert not UseReport.objects.exists()
    browser.post(url, typed | {"confirm": ""})
    assert UseReport.objects.get().annual_m3 == 1825
