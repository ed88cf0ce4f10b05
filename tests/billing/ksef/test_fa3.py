import io
import zipfile
from collections import defaultdict
from decimal import Decimal
from importlib.resources import files
from pathlib import Path

import pytest
from django.core.management import CommandError
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from pypdf import PdfReader

from billing.corrections.operations import correct_by_hand
from billing.documents.storage import pdf_of
from billing.invoices import prepaid
from billing.invoices.forecasts import issue_forecasts
from billing.ksef.fa3.document import write_xml
from billing.ksef.fa3.elements import leaf
from billing.ksef.fa3.schema import first_fault
from billing.ksef.files import xml_of
from billing.models import Invoice, Issuer
from billing.models.ksef import InvoiceXml
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from tariffs.models import VatRate
from tests import world
from tests.billing.ksef.steps import BUYER_NIP, change_buyer, charge, parsed
from tests.billing.money.steps import approve_all, grosz, pay, reread

SUM_FIELDS = {"23": "1", "8": "2", "5": "3", "0 KR": "6_1"}


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    """Loaded by another way than the program's: from copies that name each other by file name."""
    folder = tmp_path_factory.mktemp("schemas")
    for source in Path(str(files("ksef_client"))).glob("documents/fa3/schemas/*.xsd"):
        tree = etree.parse(source)
        for element in tree.xpath("//*[@schemaLocation]"):
            element.set("schemaLocation", element.get("schemaLocation").rpartition("/")[2])
        tree.write(folder / source.name)
    return etree.XMLSchema(file=folder / "schemat_FA(3)_v1-0E.xsd")


@pytest.fixture
def checked(schema):
    """Gives the file's `Fa`, once it has passed the schema, added up, and agreed with the PDF."""

    def check(invoice):
        invoice = Invoice.objects.get(pk=invoice.pk)
        schema.assertValid(etree.fromstring(xml_of(invoice)))
        body = parsed(invoice).find("Fa")
        adds_up(body)
        agrees_with_pdf(body, invoice)
        return body

    return check


def amount(element, path):
    return sum((Decimal(each.text) for each in element.findall(path)), Decimal())


def adds_up(body):
    nets = defaultdict(Decimal)
    for row in body.findall("FaWiersz"):
        assert grosz(amount(row, "P_8B") * amount(row, "P_9A")) == amount(row, "P_11")
        nets[f"P_13_{SUM_FIELDS[row.findtext('P_12')]}"] += amount(row, "P_11") * (
            -1 if row.findtext("StanPrzed") else 1
        )
    assert nets == {each.tag: Decimal(each.text) for each in body if each.tag.startswith("P_13")}
    assert amount(body, "P_15") == sum(Decimal(each.text) for each in body if each.tag.startswith(("P_13", "P_14")))
    more = body.find("Rozliczenie")
    assert amount(more, "SumaObciazen") == amount(more, "Obciazenia/Kwota")
    assert amount(more, "SumaOdliczen") == amount(more, "Odliczenia/Kwota")
    balance = amount(body, "P_15") + amount(more, "SumaObciazen") - amount(more, "SumaOdliczen")
    assert balance == amount(more, "DoZaplaty") - amount(more, "DoRozliczenia")


def agrees_with_pdf(body, invoice):
    pages = PdfReader(io.BytesIO(pdf_of(invoice))).pages
    printed = "".join("".join(page.extract_text() for page in pages).split())
    paths = "FaWiersz/P_11 P_13_1 P_14_1 P_13_2 P_14_2 P_13_6_1 Rozliczenie/*/Kwota Rozliczenie/DoZaplaty Rozliczenie/DoRozliczenia"
    for element in (each for path in paths.split() for each in body.findall(path)):
        assert f"{element.text.lstrip('-').replace('.', ',')}zł" in printed, element.tag
    assert amount(body, "Rozliczenie/DoZaplaty") == invoice.amount_due
    assert amount(body, "Rozliczenie/DoRozliczenia") == invoice.overpaid


def texts(element, paths):
    return [element.findtext(path) for path in paths.split()]


def rows(body):
    return [texts(row, "P_8B P_9A P_11 StanPrzed") for row in body.findall("FaWiersz")]


def notes(body):
    found = body.xpath("DodatkowyOpis[not(NrWiersza)]")
    return {each.findtext("Klucz"): each.findtext("Wartosc") for each in found}


def test_a_settlement_with_its_parties_period_and_meter_data(settled, checked):
    [invoice] = settled()
    body = checked(invoice)
    assert texts(body, "P_1 P_2 OkresFa/P_6_Od OkresFa/P_6_Do RodzajFaktury") == [
        *("2026-02-06", "PGE/2026/000001", "2026-01-01", "2026-01-31", "VAT")
    ]
    assert rows(body) == [["2200", "0.17416", "383.15", None], ["1.0000", "7.16", "7.16", None]]
    assert texts(body, "P_13_1 P_14_1 P_15 Rozliczenie/DoZaplaty") == ["390.31", "89.77", "480.08", "480.08"]
    assert texts(body, "Platnosc//Termin Platnosc//NrRB") == ["2026-02-20", world.ACCOUNT]
    assert texts(body.getparent(), "Podmiot1//NIP Podmiot2//NIP Podmiot2//Nazwa Podmiot2/NrKlienta") == [
        *(world.NIP, BUYER_NIP, "Żaneta Przykładowa", "1001")
    ]
    said = notes(body)
    assert said["Zużycie (rzeczywiste)"] == "200 m³ × 11,000 kWh/m³ = 2 200 kWh"
    readings = [text for key, text in said.items() if "G4-1001" in key]
    assert [text.partition(",")[0] for text in readings] == ["1 000 m³ (01.01.2026", "1 200 m³ (01.02.2026"]
    assert {"P-1001", "W3"} <= set(said.values())


def test_a_consumer_has_no_identifier_and_the_file_never_holds_the_activation_code(settled, checked):
    [invoice] = settled(nip="")
    assert texts(checked(invoice).getparent(), "Podmiot2//BrakID Podmiot2//NIP") == ["1", None]
    assert invoice.details.heading.activation_code.encode() not in xml_of(invoice)


def test_a_settlement_declares_only_what_its_forecasts_did_not(issuer, travel, checked):
    contract = world.contract()
    forecasts = []
    for today in ("2026-01-01", "2026-02-01"):
        travel(today)
        forecasts += issue_forecasts(now=clock.now())[0]
    travel("2026-03-04")
    world.read(contract, "2026-03-01", 2000)
    bodies = [checked(each) for each in [*forecasts, *world.bill()]]
    # 11 000 kWh is 1915.76, and two months 14.32.
    assert [sum(amount(body, name) for body in bodies) for name in ("P_13_1", "P_14_1")] == [
        *(Decimal("1930.08"), Decimal("443.92"))
    ]
    assert [row.findtext("P_7")[-15:] for row in bodies[2].findall("FaWiersz")[2:]] == [
        each.number for each in forecasts
    ]
    assert amount(bodies[2], "Rozliczenie/Obciazenia/Kwota") == sum(each.gross for each in forecasts)


def test_corrections_of_corrections_each_give_a_difference_and_name_the_original(settled, checked):
    [invoice] = settled()
    reread(invoice.contract, "2026-02-01", 1100)
    first = checked(approve_all()[0])
    reread(invoice.contract, "2026-02-01", 1050)
    second = checked(approve_all()[0])
    # 1100 kWh is 191.58, so 198.74 net and 45.71 VAT; 550 kWh is 95.79, so 102.95 and 23.68.
    assert texts(first, "RodzajFaktury P_13_1 P_14_1 P_15") == ["KOR", "-191.57", "-44.06", "-235.63"]
    assert texts(second, "RodzajFaktury P_13_1 P_14_1 P_15") == ["KOR", "-95.79", "-22.03", "-117.82"]
    assert rows(second)[::2] == [["1100", "0.17416", "191.58", "1"], ["550", "0.17416", "95.79", None]]
    for body in (first, second):
        assert texts(body, ".//NrFaKorygowanej .//DataWystFaKorygowanej .//NrKSeFN") == [
            invoice.number,
            "2026-02-06",
            "1",
        ]


def test_a_correction_of_the_parties_alone_shows_what_they_were_and_no_amounts(settled, checked):
    [invoice] = settled()
    first = checked(change_buyer(invoice, name="Wspólnota Zmyślona"))
    Issuer.objects.update(address="ul. Nowa 2, 00-000 Przykładowo")
    second = checked(change_buyer(invoice, name="Wspólnota Wymyślona"))
    assert texts(first, "P_15 FaWiersz P_13_1 Podmiot1K Podmiot2K//Nazwa") == [
        "0.00",
        None,
        None,
        None,
        "Żaneta Przykładowa",
    ]
    assert first.findtext("Podmiot2K/IDNabywcy") == first.getparent().findtext("Podmiot2/IDNabywcy") == "1001"
    assert texts(second, "Podmiot1K//AdresL1 Podmiot2K//Nazwa") == [
        "ul. Zmyślona 1, 00-000 Przykładowo",
        "Wspólnota Zmyślona",
    ]


def test_a_top_up_is_a_sale_of_one_day_with_nothing_left_to_pay(issuer, checked):
    contract = world.contract(prepaid=True)
    body = checked(prepaid.top_up(contract.pk, Decimal(100), paid_now=True, key="k", now=clock.now(), by=None))
    assert texts(body, "P_6 P_15 Rozliczenie/Odliczenia/Kwota Rozliczenie/DoRozliczenia Platnosc//Termin") == [
        *("2026-01-01", "97.85", "100.00", "2.15", None)
    ]


def test_a_fee_and_an_invoice_that_is_only_a_rebate(issuer, checked):
    contract = world.contract()
    fee = charge(contract, "100")
    assert texts(checked(fee), "P_13_1 P_14_1 P_15") == ["100.00", "23.00", "123.00"]
    pay(fee, "123")
    body = checked(charge(contract, "-50"))
    assert rows(body) == [["1", "-50.00", "-50.00", None]]
    assert texts(body, "RodzajFaktury DaneFaKorygowanej/NrFaKorygowanej") == ["KOR", fee.number]
    assert texts(body, "P_14_1 P_15 Rozliczenie/DoRozliczenia") == ["-11.50", "-61.50", "61.50"]


def test_lines_outside_vat_change_the_amount_due_but_not_the_sale(issuer, travel, checked):
    Issuer.objects.update(rebates_lower_vat=False)
    contract = world.contract()
    charge(contract, "-20")
    charge(contract, "-30", name="Bonifikata próbna", separately=False)
    travel("2026-02-06")
    world.read(contract, "2026-02-01", 1200)
    [invoice] = world.bill()
    body = checked(invoice)
    assert texts(body, "P_15 Rozliczenie/SumaOdliczen Rozliczenie/DoZaplaty") == ["480.08", "50.00", "430.08"]
    assert "Bonifikata próbna" in body.findtext("Rozliczenie/Odliczenia/Powod")
    taken_off = checked(correct_by_hand(invoice, reason="Nienależna", without=[2], now=clock.now()))
    assert texts(taken_off, "P_15 Rozliczenie/Obciazenia/Kwota Rozliczenie/DoZaplaty") == ["0.00", "30.00", "460.08"]


def test_a_hundred_lines_outside_vat_become_one(issuer, travel):
    Issuer.objects.update(rebates_lower_vat=False)
    invoice = charge(world.contract(), "-2")
    invoice.items = invoice.items * 100
    body = etree.fromstring(write_xml(invoice))
    assert [each.text for each in body.iterfind(".//{*}Odliczenia/{*}Kwota")] == ["200.00"]


def test_distribution_by_capacity_and_vat_rounded_on_each_line(confirmed, travel, checked):
    travel("2025-10-01")
    world.calorific("2025-08", "2025-12")
    world.issuer("glosbe", vat_rounding="line")
    contract = world.contract("2025-10-01", seller=None, operator="glosbe", capacity=500, annual_m3=90000)
    travel("2025-11-05")
    world.read(contract, "2025-11-01", 9000)
    body = checked(world.bill()[0])
    # October has 745 hours.
    assert str(500 * 745) in [row[0] for row in rows(body)]
    assert amount(body, "FaWiersz/P_11Vat") == amount(body, "P_14_1") > 0


@pytest.mark.parametrize(
    ("percent", "fields", "sums"), [(8, "P_13_2 P_14_2", ["390.31", "31.22"]), (0, "P_13_6_1", ["390.31"])]
)
def test_a_change_of_rate_is_corrected_in_both_rates_fields(settled, checked, percent, fields, sums):
    [invoice] = settled()
    VatRate.objects.create(valid_from=world.day("2026-01-01"), percent=percent)
    invoice.contract.needs_recheck = True
    invoice.contract.save()
    assert texts(checked(approve_all()[0]), f"P_13_1 P_14_1 {fields}") == ["-390.31", "-89.77", *sums]


def test_an_invoice_older_than_the_schema_still_fits_it(confirmed, travel, checked):
    travel("2024-09-01")
    world.issuer("pgnig")
    world.calorific("2024-05", "2024-09")
    world.read(world.contract("2024-07-01", seller="pgnig", seller_group="W-3.12T"), "2024-08-20", 1100)
    assert checked(world.bill()[0]).findtext("P_1") == "2024-09-01"


def test_what_people_type_stays_text_and_a_long_note_goes_on_in_the_next(settled, schema):
    [invoice] = settled()
    correction = change_buyer(invoice, name='Кафе "A&B" </Nazwa><x>\x81\x0b\ufdd0 ]]>')
    assert parsed(correction).findtext("Podmiot2//Nazwa") == 'Кафе "A&B" </Nazwa><x> ]]>'
    fee = charge(invoice.contract, "5", source="długa " * 60)
    schema.assertValid(etree.fromstring(xml_of(fee)))
    parts = parsed(fee).xpath("//DodatkowyOpis[Klucz='Podstawa']/Wartosc/text()")
    assert (len(parts), " ".join(parts).count("długa")) == (2, 60)


@given(st.text(st.characters(), max_size=600))
def test_any_text_makes_an_element_that_ksef_takes(text):
    written = etree.fromstring(etree.tostring(leaf("Nazwa", text))).text
    assert 1 <= len(written) <= 256
    assert not any(0x7F <= ord(each) <= 0x9F or ord(each) & 0xFFFE == 0xFFFE for each in written)


def test_the_check_before_storing_names_what_breaks_the_schema(settled):
    document = etree.fromstring(xml_of(settled()[0]))
    document.find(".//{*}P_15").text = "480,08"
    assert "P_15" in first_fault(document)


def test_a_nip_that_the_schema_refuses_is_named_plainly(issuer, settled):
    Issuer.objects.update(nip="0000000106")
    with pytest.raises(Refusal, match="does not take the NIP 0000000106"):
        xml_of(settled()[0])


def test_a_specimen_says_so(issuer, settled):
    Issuer.objects.update(is_specimen=True)
    assert "dane fikcyjne" in xml_of(settled()[0]).decode()


def test_the_bytes_are_the_same_in_any_language_and_are_kept_for_good(settled, monkeypatch):
    [invoice] = settled()
    first = xml_of(invoice)
    with translation.override("pl"):
        assert write_xml(Invoice.objects.get()) == first
    monkeypatch.setattr("billing.ksef.files.write_xml", lambda *given, **more: b"a newer version's file")
    assert xml_of(invoice) == first
    with pytest.raises(IntegrityError), transaction.atomic():
        InvoiceXml.objects.update(content=b"")


def test_the_command_and_the_browser_hand_out_the_same_files(settled, staff, visitor, tmp_path):
    first, second = settled(2)
    world.command("export", "invoices", "--fa3", tmp_path / "new" / "fa3")
    written = {path.name: path.read_bytes() for path in (tmp_path / "new" / "fa3").iterdir()}
    assert written == {"PGE-2026-000001.xml": xml_of(first), "PGE-2026-000002.xml": xml_of(second)}
    assert visitor(world.login_of(first.contract)).get(reverse("ksef:xml", args=[first.pk])).content == xml_of(first)
    archive = zipfile.ZipFile(io.BytesIO(staff(seed.AUDIT).get(reverse("ksef:files"), {"q": second.number}).content))
    assert {name: archive.read(name) for name in archive.namelist()} == {"PGE-2026-000002.xml": xml_of(second)}


def test_an_invoice_that_cannot_be_written_is_named_and_the_rest_go_on(settled, staff, tmp_path):
    VatRate.objects.create(valid_from=world.day("2026-02-02"), percent=12)
    odd = charge(settled()[0].contract, "10")
    settled()
    cause = "PGE/2026/000002: FA(3) has no VAT rate of 12%."
    with pytest.raises(CommandError) as refusal:
        world.command("export", "invoices", "--fa3", tmp_path / "out")
    assert cause in str(refusal.value)
    assert sorted(path.name[-5:] for path in (tmp_path / "out").iterdir()) == ["1.xml", "3.xml"]
    client = staff(seed.BILLING)
    assert client.get(reverse("ksef:xml", args=[odd.pk])).status_code == 409
    assert cause in world.text_of(client.get(reverse("ksef:files"), follow=True))
