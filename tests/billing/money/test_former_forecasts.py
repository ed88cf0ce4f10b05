"""Forecasts of a former system are deducted by our settlement, and are in neither our ledger nor our VAT register."""

from decimal import Decimal

import pytest
from lxml import etree

from billing.ksef.fa3.schema import first_fault
from billing.ksef.files import xml_of
from billing.models import CorrectionDraft, Entry, FormerForecast
from billing.onboarding.forecasts import import_forecasts, withdraw_forecast
from billing.reports.sales import sales_by_group
from billing.reports.vat import vat_register
from config.common.refusal import Refusal
from tariffs.rules.periods import Span
from tests import world
from tests.billing.money.steps import approve_all, balance, cancel, drafts, forecast, gross
from tests.world import day

pytestmark = pytest.mark.usefixtures("books_check")
HEADER = "point,number,first_day,last_day,net,vat\n"
ROW = "P-1001,FP/1/2026,2026-01-01,2026-01-31,100.00,23.00\n"
YEAR = Span(day("2026-01-01"), day("2027-01-01"))


def take(rows=ROW):
    return import_forecasts((HEADER + rows).encode())


def test_the_settlement_deducts_net_and_vat(issuer, home, settle, tmp_path):
    (file := tmp_path / "forecasts.csv").write_text(HEADER + ROW)
    world.command("import_forecasts", file)
    assert not Entry.objects.exists()
    invoice = settle(home, "2026-02-01", 1200)
    assert (invoice.gross, invoice.deducted, balance(home)) == (Decimal("480.08"), Decimal("123.00"), "357.08")
    (row,) = vat_register(issuer, YEAR).rows
    assert row[-4:-1] == [Decimal("290.31"), Decimal("66.77"), Decimal("357.08")]
    assert next(iter(sales_by_group(issuer, YEAR).rows))[-3:] == row[-4:-1]
    assert first_fault(etree.fromstring(xml_of(invoice))) == ""
    assert settle(home, "2026-03-01", 1400).deducted == 0


def test_as_an_office_saves_it_and_twice(home):
    saved = "Punkt poboru;Nr faktury;Okres od;Okres do;Netto;VAT;Brutto\r\nP-1001;FP/1/2026;01.01.2026;31.01.2026;100,00 zł;23;123\r\n"
    assert (import_forecasts(saved.encode("cp1250")).new, take().new, FormerForecast.objects.count()) == (1, 0, 1)


def test_our_own_forecasts_begin_where_they_end(home, travel):
    take("P-1001,FP/1,2026-01-01,2026-02-28,100.00,23.00\n")
    travel("2026-03-02")
    assert forecast().period_start == day("2026-03-01")


def test_imported_late_or_taken_back_the_settlement_is_billed_again(home, january):
    take()
    assert drafts() == {january: Decimal("-123.00")}
    approve_all()
    assert balance(home) == "357.08"
    withdraw_forecast(FormerForecast.objects.get(), reason="Cudza", by=None)
    approve_all()
    assert balance(home) == str(gross(2200))


def test_the_next_settlement_leaves_a_late_one_to_the_draft_until_that_is_dismissed(home, january, settle, admin_user):
    take()
    assert (settle(home, "2026-03-01", 1400).deducted, drafts()) == (0, {january: Decimal("-123.00")})
    CorrectionDraft.objects.update(dismissed_by=admin_user)
    assert settle(home, "2026-04-01", 1600).deducted == Decimal("123.00")


def test_a_cancelled_settlement_frees_them(home, settle):
    take()
    correction, again = cancel(settle(home, "2026-02-01", 1200), again=True)
    assert (correction.payable, again.payable) == (Decimal("-357.08"), Decimal("357.08"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("P-9,F,2026-01-01,2026-01-31,100,23", "no point P-9"),
        ("P-1001,F,2026-01-31,2026-01-01,100,23", "cannot be before"),
        ("P-1001,F,2025-01-01,2025-01-31,100,23", "no such contract"),
        ("P-1001,F,2026-01-01,2026-01-31,100,123", "not the VAT on"),
        ("P-1001,F,2026-01-01,2026-01-31,-100,-23", "above zero"),
        ("P-1001,FP/1/2026,2026-01-01,2026-01-31,200,46", "with other figures"),
        ("P-1002,F,2025-11-01,2025-11-30,100,23", "has deducted this forecast"),
        ("P-1001,PGE/2026/000001,2026-02-01,2026-02-28,100,23", "of our own"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(january, row, cause):
    world.contract("2025-01-01", billed_until=day("2026-01-01"))
    with pytest.raises(Refusal, match=rf"Row 3.*{cause}"):
        take(f"{ROW}{row}\n")
    assert not FormerForecast.objects.exists()
