"""Own prices and gas in parts, beyond the worked cases."""

import json
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.common.refusal import Refusal
from tariffs.quotes import answer
from tariffs.rules.errors import MissingIndex, NoTariff, PriceRanOut
from tariffs.rules.excise import ExciseRate
from tariffs.rules.facts import BillFacts, MeterState, Supply, Terms, VatRate
from tariffs.rules.offers import Index, OwnPrice, Part
from tariffs.rules.periods import Span
from tariffs.rules.pricing import price_bill
from tariffs.rules.printed import PRINTED_GROUP, printed_provider
from tariffs.rules.tariff import Excise, Gas, Price

JAN, FEB, MAR, APR = (date(2026, month, 1) for month in (1, 2, 3, 4))
LISTED = printed_provider(
    "List", {date.min: {Price.GAS_EXEMPT: Decimal(30), Price.GAS_HEATING: Decimal(31), Price.SUBSCRIPTION: Decimal(7)}}
)
EXCISE = [ExciseRate(JAN, Gas.E, Decimal("1.38"), Decimal(31), Decimal("39.5"))]
FIXED = OwnPrice(fixed=Decimal(20))


def indexed(*values):
    months = dict(zip((JAN, FEB, MAR), map(Decimal, values), strict=False))
    return OwnPrice(index=Index("Test", months), margin=Decimal(40))


def facts(*terms, end=MAR, m3=590, between=(), excise_rates=EXCISE):
    """From 1 January, at 10 kWh/m³. By default 10 m³ a day. Each of the terms is a day and its parts."""
    supply = Supply(LISTED, None, [Terms(day, parts=parts) for day, parts in terms], excise_rates=excise_rates)
    states = [MeterState(JAN, 0), *between, MeterState(end, m3)]
    return BillFacts(Span(JAN, end), end, supply, states, [VatRate(JAN, Decimal(23))], conversion_factor=Decimal(10))


def lines(of):
    return [(line.charge, line.quantity, line.rate) for line in price_bill(of).lines]


def test_a_reading_on_the_first_of_an_indexed_month_splits_the_use():
    priced = facts((JAN, [Part(own_price=indexed(160, 170))]), between=[MeterState(FEB, 400)])
    assert lines(priced) == [("gas", 4000, 20), ("gas", 1900, 21)]


def test_two_months_at_one_value_are_one_line_that_names_both():
    [line] = price_bill(facts((JAN, [Part(own_price=indexed(160, 160))]))).lines
    assert [source.own.month for source in line.working.sources] == [JAN, FEB]


def test_the_group_follows_an_own_price_and_the_month_shares_its_fees():
    own = replace(FIXED, trade_fee=Decimal(14), until=date(2026, 2, 15))
    assert lines(facts((JAN, [Part(group=PRINTED_GROUP, own_price=own)]))) == [
        ("gas", 4500, 20),
        ("gas", 1400, 30),
        ("subscription", Decimal("0.5"), 7),
        ("trade_fee", Decimal("1.5"), 14),
    ]


@pytest.mark.parametrize(
    ("own", "refusal", "words"),
    [(replace(FIXED, until=FEB), PriceRanOut, "2026-01-31"), (indexed(160), MissingIndex, "2026-02")],
)
def test_only_a_forecast_goes_by_the_last_known_price(own, refusal, words):
    priced = facts((JAN, [Part(own_price=own)]))
    with pytest.raises(refusal, match=words):
        price_bill(priced)
    forecast = price_bill(replace(priced, is_forecast=True))
    assert forecast.net == 1180
    assert [words in str(each) for each in forecast.unknown_prices] == [True]


def test_not_even_a_forecast_is_priced_with_no_index_value_or_excise_rate_at_all():
    with pytest.raises(MissingIndex):
        price_bill(replace(facts((JAN, [Part(own_price=indexed())])), is_forecast=True))
    taxed = facts((JAN, [Part(excise=Excise.HEATING, own_price=FIXED)]), excise_rates=[])
    with pytest.raises(NoTariff, match="excise"):
        price_bill(replace(taxed, is_forecast=True))


def test_a_new_excise_rate_changes_an_own_price():
    doubled = [*EXCISE, replace(EXCISE[0], valid_from=FEB, zl_per_gj=Decimal("2.76"))]
    priced = facts((JAN, [Part(excise=Excise.HEATING, own_price=FIXED)]), excise_rates=doubled)
    assert lines(priced) == [("gas", 3100, Decimal("20.390")), ("gas", 2800, Decimal("20.780"))]


def halves(first):
    return [Part(first, group=PRINTED_GROUP), Part(100 - first, Excise.HEATING, own_price=FIXED)]


def test_new_shares_split_the_lines_and_each_says_its_part_and_its_use():
    bill = price_bill(facts((JAN, halves(Decimal(80))), (FEB, halves(Decimal(50)))))
    gas = [(line.working.part.number, line.working.excise, line.working.m3, line.quantity) for line in bill.lines[:4]]
    assert gas == [
        (1, "exempt", 248, 2480),
        (1, "exempt", 140, 1400),
        (2, "heating", 62, 620),
        (2, "heating", 140, 1400),
    ]


shares = st.decimals("0.01", "99.99", places=2)


@given(shares, shares, st.integers(0, 5000), st.dates(date(2026, 1, 2), MAR))
def test_the_parts_add_up_to_the_meter(before, after, m3, changed_on):
    later = [Part(after, own_price=indexed(150, 160, 170)), Part(100 - after, group=PRINTED_GROUP)]
    bill = price_bill(facts((JAN, halves(before)), (changed_on, later), end=APR, m3=m3))
    gas = [line for line in bill.lines if line.charge == "gas"]
    assert (sum(line.quantity for line in gas), sum(line.working.m3 for line in gas)) == (m3 * 10, m3)


INDEX = {"index": [{"month": "2026-01", "zl_per_mwh": "160.00"}], "margin": "40.00"}


def quote(book, **fields):
    readings = [{"date": "2026-01-01", "m3": 0}, {"date": "2026-02-01", "m3": 100}]
    request = {"from": "2026-01-01", "to": "2026-02-01", "readings": readings, "conversion_factor": "10"}
    return answer(json.dumps(request | fields).encode(), book)


def test_a_quote_adds_the_excise_of_its_own_gas(shipped_book):
    assert quote(shipped_book, seller=INDEX, excise="heating", gas="Lw")["lines"][0]["rate"] == "20.409"


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"seller": INDEX, "parts": [{"share": "100", "seller": INDEX}]}, "either a seller or parts"),
        ({"seller": INDEX | {"company": "pge"}}, "only its values"),
        ({"seller": {"index": INDEX["index"]}}, "a margin"),
        ({"seller": INDEX | {"index": INDEX["index"] * 2}}, "two entries"),
        ({"parts": [{"share": "100", "seller": INDEX}, {"share": "0", "seller": INDEX}]}, "above zero"),
    ],
)
def test_a_quote_names_what_is_wrong_with_an_offer(shipped_book, fields, cause):
    with pytest.raises(Refusal, match=cause):
        quote(shipped_book, **fields)
