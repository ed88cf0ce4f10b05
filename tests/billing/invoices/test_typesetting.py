"""How the PDFs look: to an envelope, to a screen reader, and with awkward contents."""

import io
import itertools
import random
import socket
from dataclasses import replace
from decimal import Decimal

import pypdf
import pypdfium2
import pytest
import weasyprint
import zxingcpp
from PIL import Image, ImageChops

from billing.charges.operations import Occasion, add_charge, price_charge
from billing.documents.logos import set_logo
from billing.documents.pdf import render_html, render_pdf, stylesheet
from billing.ledger.reminders import issue_reminders
from config.common import clock
from config.common.charts import qr_code
from config.common.typesetting import typesetter
from config.common.typesetting.fonts import font_faces
from tariffs.rules.charges.fees import ListedFee
from tests import world
from tests.benchmarks.pdf import measure
from tests.billing.invoices.pages import MM, WINDOW, WINDOW_AT_MOST, words_in, words_of

LONG_NAME = ("Wspólnota Mieszkaniowa Nieruchomości Położonej Przy Alei Zmyślonych Bohaterów " * 3)[:200].strip()
LONG_ADDRESS = ("ALEJA WIELCE ZMYŚLONYCH BOHATERÓW " * 7)[:230].strip() + ", 00-000 Przykładowo"


@pytest.fixture
def bill(confirmed, travel):
    travel("2024-09-01")
    issuer = world.issuer("pgnig")
    world.calorific()

    def make(*, fees=0, reading=1100, **changes):
        contract = world.contract("2024-07-01", seller="pgnig", seller_group="W-3.12T", **changes)
        occasion = Occasion(contract.customer, contract, issuer.company, "sale", clock.today())
        for index in range(fees):
            add_charge(price_charge(occasion, ListedFee(code="no_access")), key=str(index), now=clock.now(), by=None)
        world.read(contract, "2024-09-01", reading)
        return world.bill()[0]

    return make


def pages_of(pdf):
    return list(pypdfium2.PdfDocument(pdf))


def assert_tidy(pdf):
    """No letter leaves the margins or is printed over another."""
    for page in pages_of(pdf):
        text = page.get_textpage()
        boxes = sorted(
            text.get_charbox(index) for index in range(text.count_chars()) if text.get_text_range(index, 1).isalnum()
        )
        assert boxes[0][0] > 14 * MM
        assert max(box[2] for box in boxes) < 196 * MM
        for index, (_left, bottom, right, top) in enumerate(boxes):
            beside = itertools.takewhile(lambda other, right=right: other[0] < right - 1.5, boxes[index + 1 :])
            assert not any(other[1] < top - 1 and other[3] > bottom + 1 for other in beside)


@pytest.mark.parametrize(
    ("name", "address"),
    [
        ("Żaneta Przykładowa", "ul. Źródlana 5, 00-000 Przykładowo"),
        ("Оксана Їжакевич-Приклад", "вул. Вигадана 1, Київ"),
        (LONG_NAME[:120].strip(), "ul. Źródlana 5, 00-000 Przykładowo"),
        (LONG_NAME.upper(), LONG_ADDRESS),
        ("W" * 200, "ul. Źródlana 5, 00-000 Przykładowo"),
    ],
    ids=["usual", "cyrillic", "long", "longest", "unbroken"],
)
def test_the_window_shows_the_whole_address_and_nothing_else(bill, name, address):
    pdf = render_pdf(bill(name=name, address=address))
    expected = f"{name}{address.replace(', 00-', '00-')}".replace(" ", "")
    for box in (WINDOW, WINDOW_AT_MOST):
        assert words_in(pages_of(pdf)[0], box).replace(" ", "").replace("\x02", "-") == expected
    assert_tidy(pdf)


def test_forty_lines_run_on_under_their_headings(bill):
    invoice = bill(fees=38)
    pdf = render_pdf(invoice)
    assert len(invoice.items) == 40
    pages = [words_in(page, (0, 0, 210, 297)) for page in pages_of(pdf)]
    assert sum(page.count("1 szt.") for page in pages) == 38
    assert all("Pozycja Okres Ilość" in page for page in pages if "1 szt." in page)
    assert all(f"{invoice.number} · strona {n} z {len(pages)}" in page for n, page in enumerate(pages, 1))
    assert_tidy(pdf)


def test_millions_fit(bill):
    invoice = bill()
    invoice.gross = invoice.balance_forward = Decimal("12345678.90")
    invoice.items = [replace(item, quantity=Decimal(74_400_000), net=invoice.gross) for item in invoice.items]
    pdf = render_pdf(invoice)
    assert "Do zapłaty 24 691 357,80 zł" in words_of(pdf)
    assert_tidy(pdf)


def structure(element):
    element = element.get_object()
    yield element
    for kid in element.get("/K", []):
        if isinstance(kid.get_object(), dict):
            yield from structure(kid)


def test_it_is_tagged_in_polish_and_embeds_its_own_font(bill, travel):
    invoice = bill(name="Оксана Müller")
    (letter,) = issue_reminders(travel("2024-10-15").date())
    for document in (invoice, letter):
        reader = pypdf.PdfReader(io.BytesIO(render_pdf(document)))
        root = reader.root_object
        assert (root["/Lang"], root["/MarkInfo"]["/Marked"].value) == ("pl", True)
        assert document.number in reader.metadata.title
        elements = list(structure(root["/StructTreeRoot"]))
        assert {"/H1", "/H2", "/P", "/Table", "/THead", "/TH", "/TD"} <= {each.get("/S") for each in elements}
        figures = [each["/Alt"] for each in elements if each.get("/S") == "/Figure"]
        assert len(figures) == (2 if document is invoice else 1)
        assert all(figures)
        for font in reader.pages[0]["/Resources"]["/Font"].values():
            descriptor = font["/DescendantFonts"][0].get_object()["/FontDescriptor"]
            assert "/FontFile2" in descriptor
            assert descriptor["/FontFamily"] in ("Document", "Wide")


def test_the_issuers_logo_heads_page_one(bill):
    picture = io.BytesIO()
    Image.new("RGB", (600, 200), "red").save(picture, "PNG")
    set_logo(world.issuer("pgnig"), picture.getvalue(), now=clock.now(), by=None)
    page = pages_of(render_pdf(bill()))[0].render(scale=1 / MM).to_pil().convert("RGB")
    assert page.getpixel((180, 20)) == (255, 0, 0)


def test_payment_and_verification_codes_of_any_length_scan():
    chance, sheets = random.Random(7), typesetter.Typesetter(".qr { width: 50mm } html, body { display: block }")
    for length in (20, 60, 90, 160, 300, 600):
        text = "".join(chance.choices("0000123456789|/ABCabcŻó", k=length))
        (page,) = pages_of(sheets.pdf(f'<html lang="pl"><body>{qr_code(text, title="QR")}</body></html>'))
        assert [code.text for code in zxingcpp.read_barcodes(page.render(scale=4).to_pil())] == [text]


def test_a_script_that_the_font_lacks_prints_in_a_system_font(bill):
    assert "Անի" in words_of(render_pdf(bill(name="Անի Przykładowa")))


def test_the_shortcuts_change_nothing_on_the_page(bill, monkeypatch):
    monkeypatch.setattr(typesetter, "FORGET_AFTER", 3)
    invoices = [bill(), bill(fees=3, reading=2000, name=LONG_NAME), bill(reading=1001), bill(reading=1500)]
    fonts = typesetter.FontConfiguration()
    rules = weasyprint.CSS(string=font_faces() + stylesheet(), font_config=fonts)
    for invoice in invoices:
        plain = weasyprint.HTML(string=render_html(invoice)).write_pdf(stylesheets=[rules], font_config=fonts)
        for pair in zip(pages_of(render_pdf(invoice)), pages_of(plain), strict=True):
            ours, theirs = (page.render(scale=6, grayscale=True).to_pil().reduce(6) for page in pair)
            assert len({page.get_textpage().get_text_bounded() for page in pair}) == 1
            assert ImageChops.difference(ours, theirs).getextrema()[1] < 100


def test_the_shortcuts_are_written_for_the_release_in_use():
    assert weasyprint.__version__.startswith(f"{typesetter.KNOWN_RELEASE}.")


@pytest.mark.parametrize("svg", ["", '<svg viewBox="0 0 9 9"><image href="{address}" width="9" height="9"/></svg>'])
def test_the_renderer_loads_nothing_from_outside(tmp_path, svg):
    picture = tmp_path / "secret.png"
    Image.new("RGB", (4, 4), "red").save(picture)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        html = '<html lang="pl"><body><p>text</p>'
        for address in (picture.as_uri(), picture, f"http://127.0.0.1:{server.getsockname()[1]}/x"):
            html += (
                f'<link rel="stylesheet" href="{address}"><link rel="attachment" href="{address}">'
                f'<style>@import "{address}";</style><p style="background: url({address})">a</p>'
                f'<img alt="" src="{address}"><object data="{address}"></object>{svg.format(address=address)}'
            )
        reader = pypdf.PdfReader(io.BytesIO(typesetter.Typesetter(stylesheet()).pdf(html)))
        with pytest.raises(BlockingIOError):
            server.accept()
    assert (list(reader.pages[0].images), dict(reader.attachments)) == ([], {})


def test_the_benchmark_gives_its_figures(bill):
    figures = measure([bill()], count=1)
    assert figures["ratio"] == pytest.approx(figures["pdf_ms"] / figures["plain_ms"])
    assert figures["memory_mb"] > 0
