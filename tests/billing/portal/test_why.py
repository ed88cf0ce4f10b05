from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from billing.invoices.comparing import change_of
from billing.invoices.difference import Cause, Figures, split_difference
from billing.models import Invoice
from billing.models.frozen_invoice import ONE_OFF, Item, ItemDetails
from tariffs.rules.periods import DAY, Span
from tests import world
from tests.billing.money.steps import approve_all, cancel, grosz, reread
from tests.customers.helpers import prolong


def bill(days=30, m3=300, factor="10", price="20", months=1, monthly="10", vat=25, fee=0):
    period, kwh = Span(date(2026, 1, 1), date(2026, 1, 1) + days * DAY), round(m3 * Decimal(factor))
    lines = [("gas", kwh, price, 100), ("subscription", months, monthly, 1), (ONE_OFF, int(bool(fee)), fee, 1)]
    items = [
        Item(
            name, period, Decimal(count), Decimal(rate), grosz(count * Decimal(rate) / per), Decimal(vat), ItemDetails()
        )
        for name, count, rate, per in lines
        if count or name == "gas"
    ]
    return Figures(period, m3, Decimal(factor), items, grosz(sum(item.net for item in items) * (100 + vat) / 100))


def causes(before, now):
    return {cause: amount for cause, amount in split_difference(before, now).items() if amount}


def test_each_cause_is_priced_after_those_before_it():
    # A cubic metre cost 2.50 zł, and a month 12.50 zł.
    assert causes(bill(), bill(days=60, m3=700, factor="11", price="24", months=2, monthly="12", fee=40)) == {
        "days": 300 * Decimal("2.50") + Decimal("12.50"),
        "use": 100 * Decimal("2.50"),
        "factor": 700 * Decimal("0.25"),
        "prices": 7700 * Decimal("0.05") + 2 * Decimal("2.50"),
        "one_offs": 50,
    }


def test_vat_is_a_price_and_a_bill_for_no_gas_compares_too():
    assert causes(bill(vat=0), bill()) == {"prices": Decimal("152.50")}
    assert causes(bill(m3=0), bill()) == {"use": 750}
    assert causes(bill(), bill(m3=0, months=0)) == {"use": -750, "days": Decimal("-12.50")}


CHANGES = {
    "days": st.integers(1, 400),
    "m3": st.integers(0, 9000),
    "factor": st.decimals(7, 12, places=3),
    "price": st.decimals(5, 90, places=3),
    "months": st.integers(0, 13),
    "vat": st.sampled_from([0, 8, 23]),
}


@given(st.fixed_dictionaries(CHANGES), st.fixed_dictionaries({}, optional=CHANGES))
def test_the_causes_add_up_and_what_did_not_change_is_zero(facts, changes):
    before, now = bill(**facts), bill(**facts | changes)
    steps = split_difference(before, now)
    assert sum(steps.values()) == now.gross - before.gross
    assert "factor" in changes or not steps[Cause.FACTOR]
    assert {"days", "months"} & set(changes) or not steps[Cause.DAYS]


def test_the_page_compares_with_last_years_bill_as_corrected(home, january, settle, page_of):
    prolong("pge", "2028-01-01")
    between = settle(home, "2027-01-01", 3000)
    assert "The previous bill" in page_of(home, between.get_absolute_url())
    reread(home, "2026-02-01", 1100)
    approve_all()
    page = page_of(home, settle(home, "2027-02-01", 3300).get_absolute_url())
    # 100 m³ were 244.45 zł, and 300 m³ are 715.72 zł.
    assert "Why is this bill higher? Last year's bill 2026-01-01 – 2026-01-31 244,45 zł" in page
    assert "3,23 → 9,68 m³ a day +471,27 zł" in page
    assert "kWh/m³ 0,00 zł" in page
    # The first has nothing before it, and the second is overtaken by its correction.
    assert (change_of(january), change_of(between)) == (None, None)
    assert change_of(between.corrections.get()).now.m3 == 1900


def test_a_cancelled_bill_is_not_compared(home, january, settle):
    cancel(settle(home, "2026-03-01", 1400))
    world.bill()
    _january, cancelled, correction, again = Invoice.objects.order_by("pk")
    assert (change_of(cancelled), change_of(correction), change_of(again).earlier) == (None, None, january)
