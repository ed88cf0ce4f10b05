import io
import zipfile
from decimal import Decimal

import pypdfium2
import pytest
import zxingcpp

from billing.documents.storage import pdf_of
from billing.invoices import prepaid
from billing.models import StoredDocument
from billing.onboarding import seed
from config.common import clock
from tests import world
from tests.billing.invoices.pages import words_of

POINT = "8018590365500000000012"


@pytest.fixture(autouse=True)
def _seller(confirmed, travel):
    travel("2026-03-14")
    world.issuer()
    world.calorific()


@pytest.fixture
def invoice():
    """585 m³ × 11 = 6435 kWh under PGE's W3 and PSG's W-3.6_PO, after a first bill that is unpaid."""
    contract = world.contract(point=POINT, nip="7792348141", operator="psg", operator_group="W-3.6_PO")
    world.read(contract, "2026-01-12", 1000)
    world.read(contract, "2026-03-10", 1585)
    return world.bill()[1]


def test_every_required_item_is_printed(invoice):
    text = words_of(pdf_of(invoice))
    items = {
        "number": "Faktura rozliczeniowa PGE/2026/000002",
        "issue date": "Data wystawienia 14.03.2026",
        "period": "Okres 12.01.2026 – 09.03.2026",
        "seller": "PGE Obrót S.A. ul. Zmyślona 1, 00-000 Przykładowo NIP 1234563218",
        "buyer": "Żaneta Przykładowa ul. Źródlana 5, 00-000 Przykładowo NIP 7792348141",
        "point": f"Punkt {POINT} ul. Źródlana 5",
        "meter": "Gazomierz G4-1001",
        "excise": "Akcyza: zwolnienie z akcyzy",
        "opening reading": "1 000 m³ 12.01.2026, odczyt operatora",
        "closing reading": "1 585 m³ 10.03.2026, odczyt operatora",
        "volume, factor, energy, and that they are actual": "Zużycie (rzeczywiste): 585 m³ × 11,000 kWh/m³ = 6 435 kWh",
        "a year earlier": "Ten sam okres rok wcześniej: brak danych",
        "current rates": "Paliwo gazowe 17,416 gr/kWh Opłata abonamentowa 7,16 zł/mies. "
        "Opłata dystrybucyjna zmienna 5,388 gr/kWh Opłata dystrybucyjna stała 49,78 zł/mies.",
        "analyses": "efektywności energetycznej publikujemy pod adresem http://127.0.0.1:8000/efficiency/",
        "groups": "Grupa sprzedawcy: W3 Grupa operatora: W-3.6_PO",
        "gas": "Paliwo gazowe 12.01.2026 – 09.03.2026 6 435 kWh 17,416 gr/kWh 1 120,72 zł 23%",
        "subscription": "Opłata abonamentowa 01.02.2026 – 31.03.2026 2 mies. 7,16 zł/mies. 14,32 zł 23%",
        "variable": "6 435 kWh 5,388 gr/kWh 346,72 zł 23%",
        "fixed": "2 mies. 49,78 zł/mies. 99,56 zł 23%",
        "totals": "Razem, VAT 23% 1 581,32 zł 363,70 zł 1 945,02 zł",
        # (7.16 + 49.78) × 1.23.
        "balance": "Saldo z poprzednich dokumentów 70,04 zł",
        "amount and due date": "Do zapłaty 2 015,06 zł Termin płatności 30.03.2026",
        "account": "18 1140 1081 1234 0000 0000 0042",
        "chart": "Zużycie w miesiącach, kWh",
        "activation code": invoice.customer.activation_code,
    }
    assert [name for name, words in items.items() if words not in text] == []
    assert "WZÓR" not in text


def test_page_one_is_a4_with_a_payment_code_that_scans(invoice):
    page = pypdfium2.PdfDocument(pdf_of(invoice))[0]
    assert [round(side) for side in page.get_size()] == [595, 842]
    (code,) = zxingcpp.read_barcodes(page.render(scale=3, grayscale=True).to_pil())
    assert code.text == f"{world.NIP}|PL|{world.ACCOUNT}|201506|PGE Obrót S.A.|PGE/2026/000002|||"


def test_an_estimate_is_marked_and_set_against_last_year(travel):
    travel("2026-04-05")
    tariff = world.issuer("glosbe").company.tariffs.get()
    tariff.valid_to = world.day("2026-12-31")
    tariff.save()
    contract = world.contract("2025-03-01", seller="", operator="glosbe")
    for day, value in [("2025-04-01", 1200), ("2026-03-01", 2500)]:
        world.read(contract, day, value)
    world.read(contract, "2026-04-01", 2650, kind="estimate")
    text = words_of(pdf_of(world.bill()[-1]))
    assert "Zużycie (szacunkowe): 150 m³" in text
    assert "Ten sam okres rok wcześniej: 2 200 kWh (200 m³)" in text


def test_a_prepaid_invoice_says_what_is_left():
    contract = world.contract(seller_group="W0")
    # 100 m³ are 1100 kWh × 17.638 gr × 1.23 = 238.64 zł.
    invoice = prepaid.top_up(contract.pk, Decimal("239"), paid_now=True, key="k", now=clock.now(), by=None)
    assert "Pozostało przedpłaconego gazu: 1 100 kWh (100 m³)" in words_of(pdf_of(invoice))


def test_peoples_text_stays_text_in_any_script():
    world.issuer(is_specimen=True)
    world.read(world.contract(name='<img src="x"> & Оксана Приклад'), "2026-02-01", 1100)
    text = words_of(pdf_of(world.bill()[0]))
    assert '<img src="x"> & Оксана Приклад' in text
    assert "WZÓR" in text


def test_a_pdf_is_polish_stored_once_and_the_same_everywhere(invoice, visitor, staff, tmp_path, monkeypatch):
    response = visitor(world.login_of(invoice.contract)).get(f"/invoices/{invoice.pk}/pdf/")
    assert response["Content-Disposition"] == 'attachment; filename="PGE-2026-000002.pdf"'
    assert "Do zapłaty" in words_of(response.content)
    world.command("export", "invoices", "--pdf", tmp_path / "out")
    monkeypatch.delattr("billing.documents.storage.render_pdf")
    bundle = zipfile.ZipFile(io.BytesIO(staff(seed.AUDIT).get("/office/files/pdfs/", {"q": "/000002"}).content))
    assert (tmp_path / "out/PGE-2026-000002.pdf").read_bytes() == response.content
    assert [bundle.read(name) for name in bundle.namelist()] == [response.content]
    assert StoredDocument.objects.count() == 2
