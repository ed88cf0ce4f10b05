"""With PLOMYK_JPK_SCHEMA naming the Ministry's XSD, every file made here is also checked against it."""

import os
from decimal import Decimal

import pytest
from django.core.management import CommandError
from lxml import etree

from billing.models import Issuer
from billing.models.ksef import KsefConnection
from billing.onboarding import seed
from config.common import clock
from tariffs.models import VatRate
from tests import world
from tests.billing.reports.conftest import KSEF_NUMBER, amount, rebate, report

DETAILS = ("--issuer", "pge", "--tax-office", "1471", "--email", "biuro@example.com")


def parsed(content):
    if schema := os.environ.get("PLOMYK_JPK_SCHEMA"):
        etree.XMLSchema(file=schema).assertValid(etree.fromstring(content))
    return etree.fromstring(content.replace(b" xmlns=", b" namespace="))


@pytest.fixture
def jpk(tmp_path):
    def write(month, *more):
        write.said = world.command("report", "jpk", month, *DETAILS, "--output", tmp_path / "jpk.xml", *more)
        return parsed((tmp_path / "jpk.xml").read_bytes())

    return write


def rows(file):
    return [" ".join(f"{field.tag}={field.text}" for field in row) for row in file.iter("SprzedazWiersz")]


def markers(file):
    return [field.tag for field in file.iter("NrKSeF", "OFF", "BFK", "DI")]


def test_a_row_is_net_of_forecasts_and_of_what_lies_outside_vat(books, jpk):
    assert rows(jpk("2026-02")) == [
        "LpSprzedazy=1 NrKontrahenta=BRAK NazwaKontrahenta=Anna DowodSprzedazy=PGE/2026/000002"
        " DataWystawienia=2026-02-01 DataSprzedazy=2026-01-31 BFK=1 K_19=91.96 K_20=21.15",
        'LpSprzedazy=2 NrKontrahenta=7792348141 NazwaKontrahenta==HYPERLINK("x"); sp. z o.o.'
        " DowodSprzedazy=PGE/2026/000003 DataWystawienia=2026-02-01 DataSprzedazy=2026-01-31"
        f" NrKSeF={KSEF_NUMBER} K_19=607.48 K_20=139.72",
    ]
    assert jpk.said.startswith("This file holds only the sales.")
    assert len(jpk.said.splitlines()) == 1
    march = jpk("2026-03", "--correction")
    assert rows(march)[0].endswith("DataWystawienia=2026-03-02 BFK=1 K_19=-191.58 K_20=-44.06")
    assert [field.text for field in march.find("Naglowek")][-4:] == ["2", "1471", "2026", "3"]


def test_every_months_totals_are_the_registers(books, jpk):
    for month, count in (("2026-01", 1), ("2026-02", 2), ("2026-03", 1), ("2026-04", 0)):
        file, total = jpk(month), report("vat", month)[-1]
        assert sum(Decimal(field.text) for field in file.iter("K_19")) == amount(total["Netto 23%"])
        assert [Decimal(field.text) for field in file.find(".//SprzedazCtrl")] == [count, amount(total["VAT razem"])]


def test_an_invoice_on_its_way_to_ksef_is_di_or_in_an_announced_outage_off(issuer, travel, jpk):
    firm, home = world.contract(nip="7792348141", name="A & <B>\x0b"), world.contract()
    travel("2026-02-01")
    for contract in (firm, home):
        world.read(contract, "2026-02-01", 1100)
    world.bill()
    rebate(firm, separately=True)
    assert markers(jpk("2026-02")) == ["BFK", "BFK"]
    assert "stay outside KSeF, and are marked BFK: 1." in jpk.said
    KsefConnection.objects.create(issuer=issuer, is_on=True, businesses_from=clock.today(), changed_at=clock.now())
    assert markers(jpk("2026-02", "--outage", "2026-02-02", "2026-02-03")) == ["DI", "BFK"]
    assert "no KSeF number yet" in jpk.said
    Issuer.objects.update(nip="1111111111")
    file = jpk("2026-02", "--outage", "2026-01-30", "2026-02-01")
    assert (markers(file), file.findtext(".//NazwaKontrahenta")) == (["OFF", "BFK"], "A & <B>")
    assert "under another NIP than the issuer's present one: 3." in jpk.said


@pytest.mark.parametrize(
    ("percent", "fields"), [(8, "K_17=198.74 K_18=15.90"), (5, "K_15=198.74 K_16=9.94"), (0, "BFK=1 K_13=198.74")]
)
def test_each_rate_has_its_fields(issuer, travel, jpk, percent, fields):
    VatRate.objects.create(valid_from=world.day("2026-01-01"), percent=percent)
    contract = world.contract()
    travel("2026-02-01")
    world.read(contract, "2026-02-01", 1100)
    world.bill()
    assert rows(jpk("2026-02"))[0].endswith(fields)


def test_bad_details_are_explained_and_nothing_is_written(issuer, jpk, tmp_path):
    for arguments, cause in [
        (["2025-12"], "from 2026 on"),
        (["2026-02", "--tax-office", "147"], "not a tax office's code"),
        (["2026-02", "--email", "biuro"], "not an e-mail address"),
        (["2026-02", "--email", ""], "needs --tax-office and --email"),
        (["2026-02", "--to", "2026-03"], "of one month"),
        (["2026-02", "--outage", "2026-02-03", "2026-02-02"], "in that order"),
    ]:
        with pytest.raises(CommandError, match=cause):
            jpk(*arguments)
    assert not (tmp_path / "jpk.xml").exists()


def test_the_accountant_gets_it_in_the_browser(books, issuer, staff):
    accountant = staff(seed.AUDIT)
    page = accountant.get("/office/accounting/", {"month": "2026-02", "jpk": 1}, follow=True)
    assert "Merge it into the accountant's JPK" in world.text_of(page)
    url, asked = page.request["PATH_INFO"], {"month": "2026-02", "email": "a@example.com", "download": "xml"}
    assert "not a tax office's code" in world.text_of(accountant.get(url, asked | {"tax_office": "9999"}))
    response = accountant.get(url, asked | {"tax_office": "3023"})
    assert response["Content-Disposition"] == 'attachment; filename="jpk-v7m-sprzedaz-pge-2026-02.xml"'
    assert parsed(response.getvalue()).findtext(".//PodatekNalezny") == "160.87"
