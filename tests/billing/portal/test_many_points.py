"""A manager of twenty flats, each with PGE's W3 and a meter at 1000 m³, on 1 February."""

import io
import zipfile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.models import Invoice
from billing.portal import invoices
from customers.models import Customer, Reading
from tests import world
from tests.billing.money.steps import gross
from tests.customers.helpers import meters
from tests.replay import replayed
from tests.world import text_of


def flat(number, **changes):
    return world.contract(
        point_address=f"ul. Długa 5/{number}, 00-000 Przykładowo", annual_m3=1250, **{"customer": 7} | changes
    )


@pytest.fixture
@replayed
def flats(issuer, travel):
    travel("2026-02-01")
    return [flat(number) for number in range(1, 21)]


@pytest.fixture
def manager(flats, visitor):
    return visitor(world.login_of(flats[0]))


def send(browser, values, **fields):
    typed = {f"self-meter_{meters(contract)[0].pk}": value for contract, value in values.items()}
    return browser.post(reverse("portal:send_all"), typed | fields, follow=True)


def listed(browser, **query):
    return [row.contract.point.address.split("/")[1].split(",")[0] for row in browser.get("/", query).context["page"]]


def test_the_home_page_is_a_table_that_is_searched(flats, manager):
    flat(99, customer=8)
    assert listed(manager) == [str(number) for number in range(1, 16)]
    assert listed(manager, page=2) == ["16", "17", "18", "19", "20"]
    assert listed(manager, q="dluga 5/1") == ["1"]
    assert listed(manager, q=meters(flats[16])[0].serial) == ["17"]
    assert listed(manager, q="99") == []
    send(manager, {flats[1]: 1200}, confirm="")
    assert "ul. Długa 5/2 1 200 m³ 2026-02-01 480,08 zł" in text_of(manager.get("/"))


@pytest.mark.parametrize("page", ["home", "portal:send_all", "portal:invoices"])
def test_more_flats_take_no_more_queries(flats, manager, page):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            manager.get(reverse(page))
        return len(captured)

    send(manager, {flats[0]: 1200}, confirm="")
    before = queries()
    send(manager, {flat(21): 1200, flat(22): 1200}, confirm="")
    assert queries() <= before


def test_one_form_takes_all_readings_after_showing_their_cost(flats, manager):
    typed = {flats[0]: 1200, flats[1]: "", flats[2]: 1510}
    page = text_of(send(manager, typed, day="01.02.2026"))
    assert "Does the meter show 1 150 , and not 1 510?" in page
    assert f"together {gross(2200) + gross(5610):,.2f} zł".replace(",", " ").replace(".", ",") in page
    assert not Reading.objects.filter(kind="self").exists()
    assert "Readings received: 2. Invoices issued: 2." in text_of(send(manager, typed, confirm=""))
    assert "sent already or no longer due: 2." in text_of(send(manager, typed, confirm=""))
    assert sorted(Invoice.objects.values_list("contract", "volume_m3")) == [(flats[0].pk, 200), (flats[2].pk, 510)]


def test_a_wrong_row_is_named_and_nothing_typed_is_lost(flats, manager):
    neighbour = flat(99, customer=8)
    typed = {flats[0]: 1200, flats[1]: 999, flats[2]: 9000, flats[3]: "sto", neighbour: 1200}
    page = send(manager, typed, confirm="")
    for words in ("to leave empty: 3.", "run backwards", "with a photo", "is not a number"):
        assert words in text_of(page)
    assert all(f'value="{value}"' in page.content.decode() for value in (1200, 999, 9000, "sto"))
    assert "at least one reading" in text_of(send(manager, {}, confirm=""))
    send(manager, {neighbour: 1200}, confirm="")
    assert not Reading.objects.filter(kind="self").exists()


def test_invoices_name_their_flat_and_a_month_comes_as_a_zip(flats, manager, travel, visitor, settle, monkeypatch):
    monkeypatch.setattr(invoices, "pdf_of", lambda invoice: invoice.number.encode())
    send(manager, {flats[0]: 1200, flats[11]: 1200}, confirm="")
    settle(flat(99, customer=8), "2026-02-01", 1200)
    settle(flats[0], "2026-03-01", 1400)
    browser, february = visitor(world.login_of(flats[0])), {"month": "2026-02"}
    page = text_of(browser.get(reverse("portal:invoices"), february | {"q": "5/12"}))
    assert "PGE/2026/000002 ul. Długa 5/12" in page
    assert "000001" not in page
    archive = zipfile.ZipFile(io.BytesIO(browser.get(reverse("portal:archive"), february).content))
    names = ["ul-dluga-5-1_PGE-2026-000001.pdf", "ul-dluga-5-12_PGE-2026-000002.pdf", "faktury.csv"]
    assert archive.namelist() == names
    assert archive.read(names[1]) == b"PGE/2026/000002"
    assert archive.read("faktury.csv").decode().count("480,08") == 2
    monkeypatch.setattr(invoices, "MOST_PDFS", 2)
    for query, cause in (({}, "2 invoices at most"), ({"month": "luty"}, "no invoices to download")):
        assert cause in text_of(browser.get(reverse("portal:archive"), query, follow=True))


def test_many_customer_numbers_have_one_total_and_a_list_of_accounts(issuer, travel, visitor):
    travel("2026-02-01")
    flats = [flat(number, customer=number) for number in range(1, 5)]
    user = world.login_of(flats[0])
    Customer.objects.update(user=user)
    browser = visitor(user)
    send(browser, dict.fromkeys(flats, 1200), confirm="")
    assert "To pay on all your accounts 1 920,32 zł" in text_of(browser.get("/"))
    assert text_of(browser.get(reverse("portal:statements"))).count("Statement") == 0
    assert text_of(browser.get(reverse("portal:statements"), {"customer": 2})).count("Statement") == 1
