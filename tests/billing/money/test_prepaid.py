import uuid
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.contracts import moving
from billing.documents.pdf import render_html
from billing.invoices import prepaid
from billing.invoices.forecasts import issue_forecasts
from billing.ksef.files import xml_of
from billing.models import Invoice, Payment
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts.terms import change_terms
from customers.readings.estimates import make_estimates
from customers.readings.operations import withdraw_reading
from tariffs.models import CalorificValue
from tests import world
from tests.billing.money.steps import (
    account,
    approve_all,
    change_calorific,
    drafts,
    fee,
    gross,
    new_price,
    open_debts,
    pay,
    reread,
)
from tests.world import day, text_of


@pytest.fixture
def meter(issuer):
    """PGE's W0: 17.638 gr/kWh and no subscription."""
    return world.contract(prepaid=True)


def top_up(contract, amount, *, paid_now=True, key=None):
    key = key or uuid.uuid4().hex
    return prepaid.top_up(contract.pk, Decimal(amount), paid_now=paid_now, key=key, now=clock.now(), by=None)


def test_a_top_up_buys_whole_cubic_metres_and_the_change_stays_on_the_account(meter):
    invoice = top_up(meter, "100")
    # 41 m³ is 451 kWh, 79.55 net and 97.85 gross. 42 m³ would cost 100.23.
    assert (invoice.volume_m3, invoice.energy_kwh, invoice.gross) == (41, 451, Decimal("97.85"))
    assert (invoice.amount_due, account(invoice).overpaid) == (0, Decimal("2.15"))
    assert check_books() == []


@pytest.mark.parametrize(("amount", "m3"), [("100.22", 41), ("100.23", 42)])
def test_a_grosz_decides_the_last_cubic_metre(meter, amount, m3):
    assert top_up(meter, amount).volume_m3 == m3


@pytest.mark.parametrize(("today", "price", "factor"), [("2026-02-03", "17.638", 11), ("2026-02-04", "20", 12)])
def test_it_takes_that_days_price_and_the_value_published_before_it(meter, travel, today, price, factor):
    CalorificValue.objects.filter(month=day("2026-01-01")).update(kwh_per_m3=12)
    new_price("2026-02-04", "20.000")
    travel(today)
    invoice = top_up(meter, "100")
    assert invoice.gross == gross(invoice.volume_m3 * factor, price=price, subscription="0")


def test_the_invoice_and_the_portal_show_what_is_left_and_readings_bill_nothing(meter, travel, visitor):
    top_up(meter, "100")
    travel("2026-01-10")
    world.read(meter, "2026-01-10", 1030)
    assert world.bill() == []
    second = top_up(meter, "100")

    client = visitor(world.login_of(meter))
    for url in (second.get_absolute_url(), reverse("home"), reverse("portal:contract", args=[meter.pk])):
        page = text_of(client.get(url))
        assert "52 m³" in page  # 41 + 41 − 30
        assert "572 kWh" in page


def test_a_transfer_on_the_account_pays_for_one_top_up_per_form(meter):
    pay(top_up(meter, "97.85"), "250")
    invoice = top_up(meter, "100", paid_now=False, key="form")
    with pytest.raises(Refusal, match="on file already"):
        top_up(meter, "100", paid_now=False, key="form")
    assert account(invoice).overpaid == Decimal("152.15")


@pytest.mark.parametrize(
    ("amount", "paid_now", "cause"),
    [("2", True, "does not buy a whole cubic metre"), ("100", False, "holds only 0.00 zł")],
)
def test_a_refused_top_up_stores_nothing(meter, amount, paid_now, cause):
    with pytest.raises(Refusal, match=cause):
        top_up(meter, amount, paid_now=paid_now)
    assert (Invoice.objects.count(), Payment.objects.count()) == (0, 0)


@pytest.mark.parametrize(
    ("change", "should_be"),
    [
        (lambda: new_price("2026-01-01", "15.000"), gross(451, price="15", subscription="0")),
        (lambda: change_calorific("2025-11", "12"), gross(41 * 12, price="17.638", subscription="0")),
    ],
    ids=["price", "calorific value"],
)
def test_a_top_up_is_corrected_for_the_same_cubic_metres(meter, travel, visitor, change, should_be):
    invoice = top_up(meter, "100")
    travel("2026-03-01")
    change()
    [correction] = approve_all()
    assert (invoice.gross + correction.gross, correction.volume_m3) == (should_be, 0)
    assert invoice.number in text_of(visitor(world.login_of(meter)).get(correction.get_absolute_url()))
    assert invoice.number in render_html(correction)
    assert (drafts(), check_books()) == ({}, [])


def test_a_back_dated_change_of_excise_corrects_only_the_top_ups_after_it(meter, travel):
    top_up(meter, "100")
    travel("2026-01-20")
    later = top_up(meter, "100")
    change_terms(meter.pk, day=day("2026-01-10"), excise="heating")
    # 451 kWh × 18.028 gr is 81.31 net and 100.01 gross, against 97.85.
    assert drafts() == {later: Decimal("2.16")}


def test_an_ordinary_contract_cannot_be_topped_up(home):
    with pytest.raises(Refusal, match="not prepaid today"):
        top_up(home, "100")


def test_the_books_check_across_a_prepaid_spell(home, january, settle, travel):
    change_terms(home.pk, day=day("2026-02-01"), prepaid=True, seller_group="W0")
    assert top_up(home, "100").details.usage.prepaid_left.m3 == 41
    travel("2026-03-01")
    world.read(home, "2026-03-01", 1240)
    change_terms(home.pk, day=day("2026-03-01"), prepaid=False, seller_group="W3")

    march = settle(home, "2026-04-01", 1400)

    assert (march.period_start, march.volume_m3) == (day("2026-03-01"), 160)
    assert check_books() == []


def test_a_forecast_for_days_that_became_prepaid_is_cancelled_and_never_deducted(home, january, settle, travel):
    [forecast], _skipped = issue_forecasts(now=travel("2026-02-05"))
    change_terms(home.pk, day=day("2026-02-01"), prepaid=True, seller_group="W0")
    assert [invoice.gross for invoice in world.bill()] == [-forecast.gross]
    travel("2026-03-01")
    world.read(home, "2026-03-01", 1240)
    change_terms(home.pk, day=day("2026-03-01"), prepaid=False, seller_group="W3")

    march = settle(home, "2026-04-01", 1400)

    assert open_debts(january) == [(january.number, "480.08"), (march.number, str(gross(1760)))]
    assert (forecast.corrections.count(), check_books()) == (1, [])


def test_money_paid_on_the_spot_goes_to_the_top_up_before_an_older_debt(home, january):
    change_terms(home.pk, day=day("2026-02-01"), prepaid=True, seller_group="W0")
    invoice = top_up(home, "100")
    assert open_debts(january) == [(january.number, "477.93")]  # less the change, 2.15
    assert invoice.amount_due == Decimal("477.93")
    assert "Całość pozostała z wcześniejszych dokumentów" in render_html(invoice)


def terms_page(staff, contract, on, **typed):
    typed = {"day": on, "capacity": 50, "excise": "exempt", "share": 100, "confirm": ""} | typed
    return staff(seed.SERVICE).post(reverse("contracts:terms", args=[contract.pk]), typed)


def test_the_group_follows_the_tick_for_a_prepaid_meter(home, january, staff, travel):
    terms_page(staff, home, "01.02.2026", seller_group="W3", prepaid="on")
    travel("2026-03-01")
    world.read(home, "2026-03-01", 1240)
    terms_page(staff, home, "01.03.2026", seller_group="W0")
    assert list(home.terms.values_list("seller_group", "prepaid")) == [("W3", False), ("W0", True), ("W3", False)]
    with pytest.raises(Refusal, match="Group W3 is not for a prepaid meter"):
        world.contract(seller_group="W3", prepaid=True)


@pytest.mark.parametrize("change", [{"prepaid": True}, {"share": Decimal(40)}])
def test_the_reading_under_a_change_of_prepayment_or_share_cannot_be_withdrawn(home, travel, change):
    now = travel("2026-02-01")
    [reading] = world.read(home, "2026-02-01", 1100)
    change_terms(home.pk, day=day("2026-02-01"), **change)
    with pytest.raises(Refusal, match="can only be corrected"):
        withdraw_reading(reading, by=None, now=now)


def test_prepayment_that_began_on_an_invoiced_day_takes_that_settlement_off(home, january, settle):
    february = settle(home, "2026-03-01", 1400)
    change_terms(home.pk, day=day("2026-02-01"), prepaid=True)
    assert drafts() == {february: -february.gross}


class TestWhenPrepaymentEnds:
    """Two top-ups of 41 m³, each for 97.85 zł."""

    @pytest.fixture
    def bought(self, meter, travel):
        first = top_up(meter, "97.85")
        travel("2026-01-20")
        second = top_up(meter, "97.85")
        travel("2026-02-10")
        return first, second

    @pytest.mark.parametrize("used", [0, 30, 41, 60, 82])
    def test_moving_out_credits_the_gas_left(self, meter, bought, used, visitor):
        values = {meter.point.meters.get().pk: 1000 + used}
        moving.move_out(meter.pk, values, day=day("2026-02-10"), by=None, now=clock.now())
        corrections = approve_all()
        kept = [gross(11 * m3, price="17.638", subscription="0") for m3 in (min(used, 41), max(used - 41, 0))]
        assert account(bought[0]).overpaid == Decimal("195.70") - sum(kept)
        assert sum(each.volume_m3 for each in corrections) == used - 82
        assert all("Przedpłata się zakończyła" in render_html(each) for each in corrections)
        assert all(map(xml_of, corrections))
        client = visitor(world.login_of(meter))
        assert "left" not in text_of(client.get("/"))
        assert "Prepaid gas left" not in text_of(client.get(reverse("portal:contract", args=[meter.pk])))
        assert check_books() == []

    def test_a_corrected_final_reading_moves_the_credit(self, meter, bought):
        moving.move_out(meter.pk, {meter.point.meters.get().pk: 1030}, day=day("2026-02-10"), by=None, now=clock.now())
        approve_all()
        reread(meter, "2026-02-10", 1082)
        approve_all()
        assert (account(bought[0]).standing.balance, check_books()) == (0, [])

    def test_a_back_dated_end_pays_for_no_gas_twice_and_shares_the_month(self, meter, bought):
        world.read(meter, "2026-01-05", 1010)
        world.read(meter, "2026-02-01", 1110)
        change_terms(meter.pk, day=day("2026-01-05"), prepaid=False)
        [settlement] = world.bill()
        approve_all()
        assert sum(Invoice.objects.values_list("volume_m3", flat=True)) == 110
        assert settlement.gross == gross(1100, subscription="6.24")  # 27/31 of 7.16
        assert check_books() == []

    def test_each_day_counts_at_its_own_share_and_the_contract_ends_once(self, meter, bought):
        world.read(meter, "2026-02-01", 1020)
        change_terms(meter.pk, day=day("2026-02-01"), share=Decimal(50))
        values = {meter.point.meters.get().pk: 1060}
        moving.move_out(meter.pk, values, day=day("2026-02-09"), by=None, now=clock.now())
        approve_all()
        assert sum(Invoice.objects.values_list("volume_m3", flat=True)) == 20 + 40 // 2
        with pytest.raises(Refusal, match="The contract has ended"):
            moving.move_out(meter.pk, values, day=day("2026-02-10"), by=None, now=clock.now())

    def test_estimates_begin(self, meter, travel):
        travel("2026-01-05")
        world.read(meter, "2026-01-05", 1010)
        change_terms(meter.pk, day=day("2026-01-05"), prepaid=False, capacity=200)
        assert [str(each.date) for each in make_estimates(now=travel("2026-02-10"))] == ["2026-02-01"]


def test_a_waiting_fee_is_invoiced_by_itself_once_the_meter_is_prepaid(home, january):
    fee(home, "5.58")
    assert world.bill() == []
    change_terms(home.pk, day=day("2026-02-01"), prepaid=True)
    assert [(each.kind, each.net) for each in world.bill()] == [("charge", Decimal("5.58"))]


def test_the_page_previews_and_then_issues_once(meter, staff):
    client, url = staff(seed.BILLING), reverse("office:top_up", args=[meter.pk])
    form = {"amount": "100,00", "paid_now": "on", "key": "form"}
    assert "97.85" in text_of(client.post(url, form)).replace(",", ".")
    assert not Invoice.objects.exists()

    client.post(url, form | {"confirm": ""})
    assert "on file already" in text_of(client.post(url, form | {"confirm": ""}))
    assert (Invoice.objects.count(), Payment.objects.count()) == (1, 1)
