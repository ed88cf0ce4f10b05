"""Invoices at an own price, from a price list and in parts. Gas has 11 kWh/m³; PGE's W3 costs 17.416 gr and 7.16 zł."""

import json
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.corrections.cancelling import cancel_invoices
from billing.corrections.operations import approve_correction, recheck_contracts
from billing.invoices.forecasts import issue_forecasts
from billing.models import CorrectionDraft, Hold
from billing.reports.sales import sales_by_group
from billing.reports.tariff_impact import affected_invoices, impact
from config.common import clock
from config.common.refusal import Message
from customers.contracts.terms import change_prices
from tariffs.models import ExciseRate, Tariff
from tariffs.rules.periods import Span
from tests import world
from tests.billing.money.steps import reread
from tests.billing.reports.conftest import pick, report
from tests.customers import offers
from tests.world import day, text_of

D = Decimal
INDEXED = {"index": "TEST", "margin": D(40), "trade_fee": D(15), "excise": "heating"}
IN_PARTS = {"protected_share": D(80), "declared_on": day("2025-12-10"), "excise_share": D(20)}


@pytest.fixture(autouse=True)
def issuer(confirmed, travel):
    travel("2026-03-05")
    world.calorific()
    return world.issuer()


def billed(**prices):
    """590 m³ in January and February, 10 a day: 3,410 and 3,080 kWh."""
    world.read(world.contract(**prices), "2026-03-01", 1590)
    return next(iter(world.bill()), None)


def lines(invoice):
    return [(item.charge, item.quantity, str(item.rate)) for item in invoice.items]


def page_of(invoice, visitor):
    return text_of(visitor(world.login_of(invoice.contract)).get(reverse("invoice", args=[invoice.pk])))


def test_an_indexed_invoice_shows_how_each_months_price_was_reached(visitor):
    offers.index("160", "170")
    invoice = billed(**INDEXED)
    assert lines(invoice) == [("gas", 3410, "20.390"), ("gas", 3080, "21.390"), ("trade_fee", 2, "15.00")]
    words = page_of(invoice, visitor)
    assert "TEST for February 2026 plus the margin: (170,00 + 40,00) zł/MWh = 21,000 gr/kWh" in words
    assert "With excise: 21,000 + 0,390 = 21,390 gr/kWh" in words
    assert "with a margin of 40,00 zł/MWh, plus excise" in words
    assert "Trade fee 30,00 zł" in words
    # March has no value yet, so the rates shown as current are February's.
    assert invoice.details.current.on == day("2026-02-28")


def test_a_bill_waits_for_its_index_value():
    index = offers.index("160")
    assert billed(**INDEXED) is None
    assert "“TEST” has no value for 2026-02" in Hold.objects.get().cause_en
    index.values.create(month=day("2026-02-01"), zl_per_mwh=170)
    assert len(world.bill()) == 1


def corrected():
    recheck_contracts(now=clock.now())
    draft = CorrectionDraft.objects.get()
    return approve_correction(draft.invoice, fingerprint=draft.fingerprint, now=clock.now())


def test_a_changed_index_value_drafts_a_correction():
    february = offers.index("160", "170").values.first()
    billed(**INDEXED)
    february.zl_per_mwh = D(160)
    february.save()
    # Both months now cost 20.390: 6,490 kWh for 1,323.31 zł, against 695.30 + 658.81.
    assert corrected().net == D("-30.80")
    assert check_books() == []


def test_a_changed_excise_rate_drafts_a_correction():
    billed(fixed_price=D(20), excise="heating")
    rate = ExciseRate.objects.get(gas="E")
    rate.zl_per_gj *= 2
    rate.save()
    assert corrected().items[0].rate == D("20.780")


def test_a_late_declaration_corrects_the_invoice_into_parts():
    offers.price_list()
    contract = billed(price_list=offers.LIST).contract
    change_prices(
        contract.pk, day=contract.start, price_list=offers.LIST, protected_share=D(80), declared_on=contract.start
    )
    assert lines(corrected()) == [("gas", 5192, "17.416"), ("gas", 1298, "24.000"), ("subscription", 2, "7.16")]


def test_gas_in_parts_is_one_invoice_that_charges_distribution_once(visitor, issuer, tmp_path):
    offers.price_list()
    invoice = billed(price_list=offers.LIST, operator="psg", operator_group="W-3.6_PO", **IN_PARTS)
    assert lines(invoice) == [
        ("gas", 5192, "17.416"),
        ("gas", 1298, "24.390"),
        ("subscription", 2, "7.16"),
        ("distribution_variable", 6490, "5.388"),
        ("distribution_fixed", 2, "49.78"),
    ]
    words = page_of(invoice, visitor)
    for shown in (
        "Gas, part 2 (20%), with excise",
        "This part takes 80% of 6 490 kWh: 5 192 kWh",
        "as declared on 2025-12-10",
    ):
        assert shown in words
    rows = sales_by_group(issuer, Span(day("2026-03-01"), day("2026-04-01"))).rows
    assert [row[:6] for row in rows] == [
        ["B-2", "cele opałowe, z akcyzą", 118, 1298, D("316.58"), 0],
        ["W3", "zwolnienie", 472, 5192, D("904.24"), D("14.32")],
    ]
    world.command("export", "invoices", "--fa3", tmp_path / "fa3")
    xml = next((tmp_path / "fa3").iterdir()).read_text("utf-8")
    assert all(shown in xml for shown in ("część 2 (20%), z akcyzą", "20 procent z akcyzą", "część 2 24,390"))


def test_a_price_list_and_the_tariff_share_one_series(issuer):
    offers.price_list()
    household, business = billed(), billed(price_list=offers.LIST)
    assert (business.issuer, business.sequence) == (issuer, household.sequence + 1)
    assert lines(business) == [("gas", 6490, "24.000"), ("trade_fee", 2, "20.00")]
    rows = sales_by_group(issuer, Span(day("2026-03-01"), day("2026-04-01"))).rows
    assert next(iter(rows))[5] == 40


def test_a_draft_list_is_tried_only_on_the_gas_that_it_prices():
    old = offers.price_list()
    billed()
    in_parts = billed(price_list=offers.LIST, **IN_PARTS)
    draft = offers.price_list(first="2026-02-01", gas="26.000", status=Tariff.Status.DRAFT)
    total = impact(draft, old).total
    # A grosz more on a fifth of 6,490 kWh.
    assert (total.contracts, total.difference) == (1, D("12.98"))
    assert list(affected_invoices(draft)) == [in_parts]


def test_a_forecast_goes_by_the_newest_index_value_and_says_so():
    offers.index("160", "170")
    billed(**INDEXED)
    [forecast], _skipped = issue_forecasts(now=clock.now())
    assert (forecast.period_start, forecast.items[0].rate) == (day("2026-03-01"), D("21.390"))
    assert "last known" in forecast.details.usage.reasoning[-1].en


def test_indexed_gas_in_parts_is_corrected_cancelled_and_reported(tmp_path):
    offers.index("160", "170")
    invoice = billed(index="TEST", margin=D(40), **IN_PARTS)
    reread(invoice.contract, "2026-03-01", 1531)
    correction = corrected()
    # 9 m³ a day are 3,069 and 2,772 kWh. The gas costs 813.85 + 125.19 + 118.50, against 904.24 + 139.06 + 131.76.
    assert lines(correction)[:3] == [("gas", 4673, "17.416"), ("gas", 614, "20.390"), ("gas", 554, "21.390")]
    assert correction.net == D("-117.52")
    assert "731 | 0,00 | 1057,54" in pick(report("journal", "2026-03"), "Konto", "Wn", "Ma")

    [cancellation] = cancel_invoices({invoice: Message("A slip.")}, now=clock.now())
    assert cancellation.net == D("-1057.54") - D("14.32")
    # A fifth of 590 m³ bears excise, and then a fifth of 531.
    sales = map(json.loads, world.command("export", "excise").splitlines())
    assert [each["m3"] for each in sales if each["exemption"] is None] == [118, -12, -106]
    assert pick(report("unbilled", "2026-02"), "Paliwo gazowe netto")[0] == "1057,54"

    [again] = world.bill()
    [forecast], _skipped = issue_forecasts(now=clock.now())
    assert lines(again) == lines(correction)
    assert [rate for _charge, _quantity, rate in lines(forecast)] == ["17.416", "21.390", "7.16"]
    world.command("export", "invoices", "--fa3", tmp_path / "fa3")
    assert ["część 2 (20%)" in each.read_text("utf-8") for each in (tmp_path / "fa3").iterdir()] == [True] * 5
    assert check_books() == []
