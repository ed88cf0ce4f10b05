"""The public calculator. Unless a test says otherwise, it is asked about 2 000 m³, or 22 000 kWh, in February 2026."""

import pytest
from django.urls import reverse

from tariffs import yaml_files
from tariffs.models import Tariff
from tests import world
from tests.world import text_of

OGNIK = """
company: {code: ognik, name: Ognik}
first_day: 2026-01-01
last_day: 2026-12-31
"""
PRICES = "gas_exempt: 20, gas_heating: 20.39"
SALE = f"""
kind: sale
name: Ognik nr 1
groups:
  - {{code: W-2, capacity_up_to: 110, annual_kwh_up_to: 22000, {PRICES}, subscription: 5}}
  - {{code: W-3.6, capacity_up_to: 110, annual_kwh_above: 22000, periods_per_year: 6, {PRICES}, subscription: 6}}
  - {{code: W-3.9, capacity_up_to: 110, annual_kwh_above: 22000, periods_per_year: 9, {PRICES}, subscription: 7}}
  - {{code: W-8, other_criteria: wysokie ciśnienie, {PRICES}, subscription: 1}}
  - {{code: X, {PRICES}, subscription: 1}}
"""
PRICE_LIST = """
kind: sale
name: Ognik dla firm
price_list: Firma
groups: [{code: F, capacity_up_to: 110, gas_exempt: 25, gas_heating: 25.39, trade_fee: 10}]
"""
NETWORK = """
kind: distribution
name: Ognik Sieć
groups:
  - {code: N6, tariff_area: AA, capacity_up_to: 110, periods_per_year: 6, variable: 4, fixed: 10}
  - {code: N9, tariff_area: AA, capacity_up_to: 110, periods_per_year: 9, variable: 4, fixed: 20}
  - {code: N, tariff_area: BB, capacity_up_to: 110, variable: 5, fixed: 30}
"""


def load(*documents):
    for document in documents:
        yaml_files.load((OGNIK + document).encode(), as_draft=False)
    world.issuer("ognik")


@pytest.fixture
def ask(shipped, visitor):
    usual = {"annual_m3": "2 000", "factor": "11", "on": "1.02.2026", "network": "glosbe"}
    return lambda **query: visitor().get(reverse("calculator"), usual | query)


def costs(page):
    return {
        (cost.group.code, cost.operator_group and cost.operator_group.code): str(cost.gross)
        for cost in page.context["costs"]
    }


def test_it_gives_one_total_for_gas_and_distribution_and_only_the_issuers_offer(ask):
    world.issuer("pge")
    page = ask()
    # 22 000 × 17,416 gr + 12 × 7,16 zł, 22 000 × 4,787 gr + 12 × 53,56 zł, and 23% of both.
    assert costs(page) == {("W3", "WS"): "6904.36"}
    said = text_of(page)
    assert "6 904,36 zł a year, or 575,36 zł in an average month" in said
    assert "3 917,44 zł Distribution GLOSBE nr 4 · WS 1 695,86 zł VAT 1 291,06 zł" in said
    assert "These prices are provisional." in said
    assert [note for note in ("G.EN.", "unconfirmed", "2026 is assumed", "not on file") if note in said] == []


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        # 22 000 × 17,806 gr + 85,92 zł + 1 695,86 zł
        ({"heating": "on"}, {("W3", "WS"): "7009.89"}),
        # 22 000 × (17,638 + 4,787) gr
        ({"prepaid": "on"}, {("W0", "WS"): "6068.21"}),
        # Gas alone, since PSG's fragment has no such group: 12 × (2 200 × 17,416 gr + 108,89 zł)
        ({"capacity": "200", "annual_m3": "2400", "network": "psg/PO"}, {("W5", None): "7262.52"}),
        ({"gas": "Ls", "factor": "8"}, {}),
    ],
)
def test_it_follows_excise_meter_capacity_and_gas(ask, query, expected):
    world.issuer("pge")
    assert costs(ask(**query)) == expected


def test_it_follows_a_cap_and_says_when_distribution_is_left_out(ask):
    world.issuer("pgnig")
    page = ask(on="1.02.2024")
    # 22 000 × 20,017 gr + 12 × 9,86 zł
    assert costs(page)["W-3.12T", None] == "5562.13"
    assert "This is gas alone." in text_of(page)


def test_it_shows_only_the_visitors_band_and_area(ask):
    load(SALE, NETWORK)
    # 22 000 × (20 + 5) gr + 12 × (5 + 30) zł
    assert costs(ask(network="ognik/BB")) == {("W-2", "N"): "7281.60"}
    assert list(costs(ask(network="ognik/AA", annual_m3="2001"))) == [("W-3.6", "N6"), ("W-3.9", "N9")]


def test_an_operators_group_with_no_criteria_goes_only_with_its_namesake(ask):
    load(SALE)
    assert list(costs(ask(network="psg/WA", annual_m3="2001"))) == [("W-3.6", "W-3.6_WA")]


def test_a_business_sees_price_lists_and_a_household_only_once_the_tariff_has_ended(ask):
    load(SALE, PRICE_LIST)
    # 22 000 × 25 gr + 12 × 10 zł + 1 695,86 zł
    assert costs(ask(business="on")) == {("F", "WS"): "8998.51"}
    assert list(costs(ask())) == [("W-2", "WS")]
    Tariff.objects.filter(name="Ognik nr 1").update(valid_to="2026-02-01")
    assert list(costs(ask())) == [("F", "WS")]


def test_a_business_is_never_shown_the_protected_tariff(ask):
    world.issuer("pge")
    assert "No published offer fits these figures." in text_of(ask(business="on"))


def test_an_operator_that_sells_no_gas_shows_its_distribution(ask):
    world.issuer("glosbe")
    assert costs(ask()) == {("WS", None): "2085.91"}
    assert "This is distribution alone." in text_of(ask())


def test_with_no_issuer_yet_it_shows_every_seller(ask):
    assert list(costs(ask())) == [("W3", "WS"), ("W-2", "WS")]


def test_the_network_is_asked_for_only_where_there_is_a_choice(ask):
    assert "Choose your network." in text_of(ask(network=""))
    page = ask(network="", on="1.06.2025")
    assert "Your gas network" not in text_of(page)
    assert page.context["home"].network.key == "glosbe"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"annual_m3": "1.200"}, "may mean thousands"),
        ({"factor": "39,5"}, "looks like MJ"),
        ({"gas": "X"}, "valid choice"),
        ({"on": "jutro"}, "is not a date"),
    ],
)
def test_it_explains_bad_input(ask, query, cause):
    assert cause in text_of(ask(**query))
