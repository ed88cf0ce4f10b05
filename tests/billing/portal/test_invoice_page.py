from django.urls import reverse

from billing.documents.pdf import render_html
from billing.invoices import presenting
from tests import world
from tests.billing.money.steps import forecast, leave, pay
from tests.customers.helpers import prolong


def test_the_page_asks_for_one_amount_which_is_what_is_left_now(home, january, settle, page_of, monkeypatch):
    february = settle(home, "2026-03-01", 1400)
    pay(january, "400.00")
    monkeypatch.setattr(presenting, "qr_code", lambda text, title: text)
    page = page_of(home, february.get_absolute_url())
    # Twice 480.08, less 400. The PDF asks for 960.16.
    assert "Left to pay 560,16 zł Of that, 480,08 zł is for this invoice" in page
    assert "|056016|" in page
    assert "960,16" not in page
    assert "To pay" not in page
    pay(january, "80.08")
    page = page_of(home, january.get_absolute_url())
    assert "This invoice 480,08 zł paid" in page
    assert "Left to pay" not in page
    assert "Scan it" not in page


def test_a_forecast_gives_one_figure_for_last_year(home, january, settle, travel, page_of):
    prolong("pge", "2028-01-01")
    settle(home, "2027-01-01", 3000)
    travel("2027-01-05")
    page = page_of(home, forecast().get_absolute_url())
    assert "in earlier years (200 m³)" in page
    assert "same period a year earlier" not in page


def test_a_part_of_a_month_is_marked_on_both_pages_and_on_paper(issuer, settle, page_of):
    contract = world.contract("2026-01-12")
    invoice = settle(contract, "2026-03-11", 1580)
    for url in (invoice.get_absolute_url(), reverse("portal:contract", args=[contract.pk])):
        page = page_of(contract, url)
        assert "jan* feb mar*" in page
        assert "March 2026 days 1–10" in page
        assert "Only a part of the month: 2026-01-12 – 2026-01-31." in page
    paper = render_html(invoice)
    assert [f"{month}.26*" in paper for month in ("01", "02", "03")] == [True, False, True]
    assert paper.count('fill="#b9d3ee"') == 1


def test_a_new_tenants_first_reading_is_the_opening_one(home, settle, travel, page_of):
    travel("2026-02-01")
    (final,) = leave(home, "2026-02-01", 1200)
    tenant = world.contract("2026-02-01", point=home.point.number, meter="G4-1001", opening_reading=1200)
    first = settle(tenant, "2026-03-01", 1400)
    urls = [reverse(f"portal:{name}", args=[tenant.pk]) for name in ("contract", "export_readings")]
    for page in (page_of(tenant, url) for url in (first.get_absolute_url(), *urls)):
        assert "opening reading" in page
        assert "final reading" not in page
    assert "2026-02-01, final reading" in page_of(home, final.get_absolute_url())
