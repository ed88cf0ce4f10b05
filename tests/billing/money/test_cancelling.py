"""Staff cancel an invoice, and its days, fees and forecasts are billed again."""

from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse
from lxml import etree

from billing.corrections.by_hand import cancel_top_up
from billing.corrections.operations import correct_by_hand
from billing.documents.pdf import render_html
from billing.invoices.prepaid import top_up
from billing.ksef.fa3.schema import first_fault
from billing.ksef.files import xml_of
from billing.models import Charge, Deduction, Invoice
from billing.onboarding import seed
from billing.reports.sales import sales_by_group
from billing.reports.vat import vat_register
from config.common import clock
from config.common.refusal import Refusal
from customers.models import Contract, Reading
from customers.readings.operations import withdraw_reading
from tariffs.rules.periods import Span
from tests import world
from tests.billing.money.steps import (
    approve_all,
    balance,
    cancel,
    drafts,
    fee,
    forecast,
    gross,
    leave,
    new_price,
    reread,
    standing,
)
from tests.replay import replayed
from tests.world import day, text_of

pytestmark = pytest.mark.usefixtures("books_check")
YEAR = Span(day("2026-01-01"), day("2027-01-01"))


@pytest.fixture
@replayed
def quarter(home, january, settle, travel):
    invoices = [january, settle(home, "2026-03-01", 1400), settle(home, "2026-04-01", 1600)]
    travel("2026-04-10")
    return invoices


@pytest.fixture
def with_forecast(home, travel, settle):
    """A forecast for January, and the settlement to 1 March that deducts it."""
    travel("2026-01-02")
    return forecast(), settle(home, "2026-03-01", 1800)


def test_a_cancelled_settlement_leaves_nothing_owed_until_the_next_run(home, january):
    (correction,) = cancel(january)
    assert (correction.gross, correction.volume_m3, balance(home)) == (Decimal("-480.08"), -200, "0.00")
    assert Contract.objects.get().billed_until == day("2026-01-01")
    (again,) = world.bill()
    assert (again.gross, again.period, again.details.replaces) == (gross(2200), january.period, (january.number,))
    assert world.bill() == []


def test_it_goes_to_zero_from_where_its_corrections_left_it(home, january):
    reread(home, "2026-02-01", 1100)
    approve_all()
    (correction,) = cancel(january)
    assert (correction.gross, correction.revision, balance(home)) == (-gross(1100), 2, "0.00")


def test_one_in_the_middle_is_billed_again_alone(home, quarter):
    _correction, again = cancel(quarter[1], again=True)
    assert (again.period, again.gross, balance(home)) == (quarter[1].period, gross(2200), str(3 * gross(2200)))
    assert (Contract.objects.get().billed_until, drafts()) == (day("2026-04-01"), {})


def test_a_run_fills_the_hole_and_goes_on_past_the_settlements_that_stand(home, quarter, settle):
    cancel(quarter[0])
    settle(home, "2026-05-01", 1700)
    assert [m3 for _start, _end, m3 in standing()] == [200, 200, 200, 100]


def test_the_same_days_can_be_cancelled_again_and_again(home, january):
    for _ in range(3):
        january = cancel(january, again=True)[-1]
    assert (january.attempt, balance(home)) == (3, "480.08")


def test_a_billed_reading_can_be_withdrawn_once_its_settlements_are_cancelled(home, quarter):
    cancel(quarter[1])
    withdraw_reading(Reading.objects.get(value=1400), by=None, now=clock.now())
    assert drafts() == {quarter[2]: gross(4400, subscription="14.32") - gross(2200)}
    approve_all()
    assert standing() == [("2026-01-01", "2026-02-01", 200), ("2026-02-01", "2026-04-01", 400)]


def test_months_charged_in_advance_are_charged_once_when_the_final_bill_stands(issuer, settle, travel):
    flat = world.contract("2026-03-01", operator="psg", operator_group="W-3.6_PO")
    first = settle(flat, "2026-03-05", 1010)
    travel("2026-03-13")
    leave(flat, "2026-03-13", 1020)
    before = balance(flat)
    cancel(first, again=True)
    assert (balance(flat), drafts()) == (before, {})


def test_neither_a_correction_nor_a_cancelled_invoice_can_be_cancelled_or_corrected(january):
    (correction,) = cancel(january)
    with pytest.raises(Refusal, match="has been cancelled"):
        cancel(january)
    with pytest.raises(Refusal, match="is a correction"):
        cancel(correction)
    with pytest.raises(Refusal, match="has been cancelled"):
        correct_by_hand(january, reason="?", now=clock.now())


class TestTheLimitOnUndercharging:
    def test_cancelling_does_not_get_round_it(self, home, quarter):
        reread(home, "2026-02-01", 1250)
        approve_all()
        again = cancel(quarter[0], again=True)[-1]
        assert (again.volume_m3, drafts()) == (200, {})
        assert "50 m³ more came to light" in again.details.usage.reasoning[0].en

    def test_nor_does_cancelling_the_later_ones_first(self, home, quarter):
        for invoice in quarter:
            cancel(invoice)
        reread(home, "2026-02-01", 1250)
        world.bill()
        assert [m3 for _start, _end, m3 in standing()] == [200, 150, 200]

    def test_it_holds_where_the_days_are_cut_differently(self, home, quarter):
        """January turned out 50 m³ higher at its end. Its second part may not charge for them either."""
        reread(home, "2026-02-01", 1250)
        approve_all()
        cancel(quarter[0])
        world.read(home, "2026-01-16", 1100)
        world.bill()
        assert ([m3 for _start, _end, m3 in standing()], drafts()) == ([100, 100, 150, 200], {})

    def test_the_last_period_may_still_rise(self, home, quarter):
        reread(home, "2026-04-01", 1650)
        assert cancel(quarter[2], again=True)[-1].volume_m3 == 250

    def test_a_price_is_not_limited(self, home, quarter):
        new_price("2026-01-01", "20.000")
        assert cancel(quarter[0], again=True)[-1].gross == gross(2200, price="20")


class TestForecasts:
    def test_a_cancelled_settlement_frees_those_that_it_deducted(self, home, with_forecast):
        instalment, settlement = with_forecast
        (correction,) = cancel(settlement)
        assert (correction.payable, balance(home)) == (-settlement.payable, str(instalment.gross))
        (again,) = world.bill()
        assert (again.deducted, balance(home)) == (instalment.gross, str(gross(8800, subscription="14.32")))
        assert instalment.deducted_by.settlement == again

    def test_the_database_still_refuses_to_deduct_one_twice(self, with_forecast):
        instalment, settlement = with_forecast
        with pytest.raises(IntegrityError), transaction.atomic():
            Deduction.objects.create(forecast=instalment, settlement=settlement)

    def test_one_that_was_deducted_takes_its_settlement_with_it(self, home, with_forecast):
        instalment, _settlement = with_forecast
        *corrections, again = cancel(instalment, again=True)
        assert [each.corrects for each in corrections] == list(with_forecast)
        assert (again.kind, again.payable) == ("settlement", gross(8800, subscription="14.32"))

    def test_one_billed_again_keeps_its_turn(self, home, travel):
        travel("2026-01-02")
        first = forecast()
        travel("2026-01-20")
        again = cancel(first, again=True)[-1]
        assert (again.period, again.gross) == (first.period, first.gross)
        travel("2026-02-02")
        assert forecast().period == Span(day("2026-02-01"), day("2026-03-01"))

    def test_the_registers_come_back_to_the_forecast_alone(self, issuer, with_forecast):
        instalment, settlement = with_forecast
        cancel(settlement)
        *_rest, net, vat, _gross, deducted = map(sum, list(zip(*vat_register(issuer, YEAR).rows, strict=True))[-4:])
        assert (net, vat, deducted) == (instalment.net, instalment.vat, 0)
        (row,) = sales_by_group(issuer, YEAR).rows
        assert (row[2], row[-1]) == (0, instalment.gross)

    def test_fa3_undoes_the_deduction_too(self, with_forecast):
        _instalment, settlement = with_forecast
        (correction,) = cancel(settlement)
        root = etree.fromstring(xml_of(correction))
        rows = root.findall(".//{*}FaWiersz")
        assert (first_fault(root), Decimal(root.findtext(".//{*}P_15"))) == ("", -settlement.payable)
        assert [row.findtext("{*}StanPrzed") for row in rows] == ["1"] * 3
        assert -sum(Decimal(row.findtext("{*}P_11")) for row in rows) == Decimal(root.findtext(".//{*}P_13_1"))


class TestFees:
    def test_those_on_a_settlement_go_on_the_next(self, home, settle):
        fee(home, "100")
        again = cancel(settle(home, "2026-02-01", 1200), again=True)[-1]
        assert (again.gross, Charge.objects.get().invoice) == (Decimal("603.08"), again)

    def test_unless_they_are_dropped(self, home, settle):
        fee(home, "100")
        assert cancel(settle(home, "2026-02-01", 1200), again=True, drop_fees=True)[-1].gross == gross(2200)
        assert not Charge.objects.pending().exists()

    @pytest.mark.parametrize(("drop_fees", "owed"), [(False, "123.00"), (True, "0.00")])
    def test_an_invoice_of_fees_alone(self, home, drop_fees, owed):
        fee(home, "100", separately=True)
        invoice = Invoice.objects.get()
        cancel(invoice, drop_fees=drop_fees)
        assert [each.details.replaces for each in world.bill()] == ([] if drop_fees else [(invoice.number,)])
        assert balance(home) == owed


class TestTopUps:
    """At 17.638 gr/kWh, 100 zł buys 41 m³ for 97.85 zł."""

    @pytest.fixture
    def thousand(self, issuer, travel):
        contract = world.contract(prepaid=True)
        travel("2026-01-10")
        invoice = top_up(contract.pk, Decimal(1000), paid_now=True, key="k", now=clock.now(), by=None)
        new_price("2026-01-11", "30.000")
        travel("2026-01-20")
        return invoice

    @pytest.mark.parametrize(("payment_was_wrong", "owed"), [(True, "-2.15"), (False, "-902.15")])
    def test_a_thousand_typed_for_a_hundred(self, thousand, payment_was_wrong, owed):
        choices = {"amount": Decimal(100), "payment_was_wrong": payment_was_wrong}
        _correction, right = cancel_top_up(thousand, reason="Zero", now=clock.now(), by=None, **choices).invoices
        assert (right.volume_m3, right.gross, right.period_start) == (41, Decimal("97.85"), day("2026-01-10"))
        assert (right.details.usage.prepaid_left.m3, balance(thousand)) == (41, owed)

    def test_one_that_never_happened(self, thousand, staff):
        typed = {"reason": "Inny klient", "payment_was_wrong": "on", "confirm": ""}
        staff(seed.BILLING).post(reverse("office:cancel_invoice", args=[thousand.pk]), typed)
        assert (standing("top_up"), balance(thousand), drafts()) == ([], "0.00", {})

    def test_billed_again_it_keeps_its_gas(self, thousand):
        again = cancel(thousand, again=True)[-1]
        assert (again.volume_m3, again.gross) == (thousand.volume_m3, thousand.gross)


def test_the_page_shows_the_result_first_and_then_tells_the_customer(home, january, staff, visitor):
    clerk, url = staff(seed.BILLING), reverse("office:cancel_invoice", args=[january.pk])
    assert url in clerk.get(january.get_absolute_url()).content.decode()
    typed = {"reason": "Zły <b>adres</b>", "again": "on"}
    preview = text_of(clerk.post(url, typed))
    assert (f"Cancellation: {january.number}" in preview, Invoice.objects.count()) == (True, 1)

    clerk.post(url, typed | {"confirm": ""})
    _january, correction, again = Invoice.objects.order_by("pk")
    customer = visitor(world.login_of(home))
    old, cancelling, new = (text_of(customer.get(each.get_absolute_url())) for each in (january, correction, again))
    assert "This invoice is cancelled. Do not pay it." in old
    assert f"Replaced by {again.number}" in old
    assert f"It cancels invoice {january.number}" in cancelling
    assert "Zły <b>adres</b>" in cancelling
    assert f"in place of what was cancelled: {january.number}" in new
    assert january.number in render_html(again)
    assert correction.cancels.by.groups.get().name == seed.BILLING
    assert url not in clerk.get(january.get_absolute_url()).content.decode()
