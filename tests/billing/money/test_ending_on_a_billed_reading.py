"""The customer says that they left only after the reading of 13 March was billed. PSG's fixed charge is 49.78 zł."""

from decimal import Decimal

import pytest
from django.urls import reverse
from lxml import etree

from billing.audit.books import check_books
from billing.corrections.repricing import latest_state
from billing.documents.pdf import render_html
from billing.invoices.forecasts import issue_forecasts
from billing.ksef.fa3.schema import first_fault
from billing.ksef.files import xml_of
from billing.models import Invoice
from billing.onboarding import seed
from billing.reports.sales import sales_by_group
from config.common import clock
from customers.models import Contract
from tariffs.rules.periods import Span
from tests import world
from tests.billing.money.steps import account, approve_all, drafts
from tests.customers.helpers import dial
from tests.world import day, text_of

PSG = {"operator": "psg", "operator_group": "W-3.6_PO"}


@pytest.fixture
def flat(issuer):
    return world.contract("2026-03-01", **PSG)


@pytest.fixture
def leave(staff):
    def post(contract, value, *, page="office:move_out", on="13.03.2026", confirm=True, **typed):
        typed |= {"day": on} | dial(contract, value) | ({"confirm": ""} if confirm else {})
        return text_of(staff(seed.SERVICE).post(reverse(page, args=[contract.pk]), typed, follow=True))

    return post


def fixed(invoice):
    return [(str(item.quantity), str(item.net)) for item in invoice.items if item.charge == "distribution_fixed"]


def test_a_correction_returns_the_days_charged_in_advance(flat, settle, leave):
    settle(flat, "2026-03-13", 1020)
    assert "Later days are not charged" in leave(flat, 1020, confirm=False)
    leave(flat, 1020)
    correction = Invoice.objects.get(kind="correction")
    # 12/31 of 49.78 zł. The subscription stays whole.
    assert (fixed(correction), correction.net) == ([("0.3871", "19.27")], Decimal("-30.51"))
    Contract.objects.update(needs_recheck=True)
    assert (drafts(), Invoice.objects.count(), check_books()) == ({}, 2, [])


def test_days_that_an_earlier_invoice_charged_come_back_as_a_negative_line(flat, settle, leave):
    settle(flat, "2026-03-05", 1010)
    last = settle(flat, "2026-03-13", 1020)
    leave(flat, 1020)
    assert fixed(latest_state(last)) == [("-0.6129", "-30.51")]


@pytest.mark.parametrize(("terms", "on"), [({}, "2026-03-13"), (PSG, "2026-04-01")], ids=["sale only", "month's end"])
def test_with_nothing_to_return_no_document_is_issued(issuer, settle, leave, terms, on):
    contract = world.contract("2026-03-01", **terms)
    settle(contract, on, 1020)
    assert "No further invoice is needed." in leave(contract, 1020, on=on, confirm=False)
    leave(contract, 1020, on=on)
    assert (Contract.objects.get().end, Invoice.objects.count(), drafts()) == (day(on), 1, {})


def test_one_correction_makes_the_estimate_good_and_ends_the_contract(flat, settle, leave):
    settle(flat, "2026-03-13", 1050, "estimate")
    leave(flat, 1020)
    correction = Invoice.objects.get(kind="correction")
    assert (correction.volume_m3, fixed(correction)) == (-30, [("0.3871", "19.27")])


def test_a_final_reading_that_contradicts_the_customers_waits_for_approval(flat, settle, leave):
    settle(flat, "2026-03-13", 1050, "self")
    assert "will wait for approval" in leave(flat, 1020, confirm=False)
    leave(flat, 1020)
    assert Invoice.objects.count() == 1
    (correction,) = approve_all()
    assert (correction.volume_m3, fixed(correction)) == (-30, [("0.3871", "19.27")])


def test_a_forecast_for_later_days_is_corrected_to_zero(issuer, settle, leave, visitor):
    contract = world.contract("2026-03-01")
    settlement = settle(contract, "2026-03-13", 1020)
    (forecast,), _skipped = issue_forecasts(now=clock.now())
    leave(contract, 1020)
    correction = forecast.corrections.get()
    assert (correction.gross, account(settlement).owed) == (-forecast.gross, settlement.gross)
    assert forecast.number in text_of(visitor(world.login_of(contract)).get(correction.get_absolute_url()))
    assert forecast.number in render_html(correction)
    assert (first_fault(etree.fromstring(xml_of(correction))), check_books()) == ("", [])
    (row,) = sales_by_group(issuer, Span(day("2026-03-01"), day("2026-04-01"))).rows
    assert row[-1] == settlement.gross


def test_two_tenants_pay_the_month_once_between_them(flat, settle, leave):
    old = settle(flat, "2026-03-13", 1020)
    leave(
        flat,
        1020,
        page="office:change_tenant",
        name="Jan Nowy",
        address="ul. Próbna 1",
        annual_m3=2400,
        excise="exempt",
    )
    new = settle(Contract.objects.get(end=None), "2026-04-01", 1060)
    assert fixed(latest_state(old)) + fixed(new) == [("0.3871", "19.27"), ("0.6129", "30.51")]


def test_the_opening_day_or_another_value_than_the_operators_is_refused(flat, settle, leave):
    settle(flat, "2026-03-13", 1020)
    assert "later than the opening one" in leave(flat, 1000, on="01.03.2026")
    assert "already has a reading" in leave(flat, 1021)
    assert (Contract.objects.get().end, Invoice.objects.count()) == (None, 1)
