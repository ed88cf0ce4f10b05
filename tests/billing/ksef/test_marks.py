import hashlib
import io
from base64 import urlsafe_b64decode, urlsafe_b64encode

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import encode_dss_signature
from pypdf import PdfReader

from billing.documents import storage
from billing.documents.storage import pdf_of
from billing.ksef import files, operations
from billing.ksef.files import xml_of
from billing.ksef.marks import marks_of
from billing.ksef.queries import ready_to_hand_over
from billing.models import Invoice, StoredDocument
from config.common import clock
from tests import world
from tests.billing.ksef import keys, steps
from tests.billing.ksef.standin import digest


def printed(invoice):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf_of(invoice))).pages).split())


def hash_in_links(invoice):
    return urlsafe_b64encode(hashlib.sha256(xml_of(invoice)).digest()).decode().rstrip("=")


@pytest.fixture
def stranded(connection, settled, ksef, work, travel):
    """A business's invoice and a consumer's, on the day after their issue, with KSeF down all along."""
    steps.turn_on(connection, consumers_from=world.day("2026-01-01"))
    operations.set_offline_certificate(connection, keys.pair_of("Offline"), by=None, now=clock.now())
    invoices, ksef.is_down = [*settled(), *settled(nip="")], True
    work(1)
    assert not ready_to_hand_over(Invoice.objects.all()).exists()
    travel("2026-02-07")
    work(1)
    return invoices


def test_an_invoice_outside_ksef_has_no_marks(connection, settled):
    [invoice] = settled(nip="")
    assert marks_of(invoice) is None
    assert "KSeF" not in printed(invoice)


def test_the_pdf_is_a_copy_until_the_number_comes_and_then_carries_it(connection, settled, ksef, work, travel):
    [invoice] = settled()
    assert "Kopia informacyjna" in printed(invoice)
    travel("2026-02-09")
    work()
    number = ksef.held[invoice.number].number
    assert number in printed(invoice)
    assert "Kopia informacyjna" not in printed(invoice)
    [code] = marks_of(invoice).codes
    # The day of issue, not of acceptance.
    assert code.url == f"{steps.QR_URL}/invoice/{world.NIP}/06-02-2026/{hash_in_links(invoice)}"
    assert code.caption == number
    assert StoredDocument.objects.count() == 2


def test_an_answer_that_comes_during_rendering_is_not_stored_under_the_wrong_edition(
    connection, settled, work, monkeypatch
):
    [invoice] = settled()

    def render_slowly(document):
        work()
        return (marks_of(document).number or "copy").encode()

    monkeypatch.setattr("billing.documents.storage.render_pdf", render_slowly)
    assert pdf_of(invoice).decode() == steps.submission(invoice).number
    assert [each.name for each in StoredDocument.objects.all()] == ["PGE-2026-000001.ksef.pdf"]


def test_in_an_outage_a_consumer_gets_the_invoice_with_both_codes(stranded):
    _business, invoice = stranded
    assert list(ready_to_hand_over(Invoice.objects.all())) == [invoice]
    assert all(caption in printed(invoice) for caption in ("OFFLINE", "CERTYFIKAT"))
    signed, _slash, signature = marks_of(invoice).codes[1].url.removeprefix("https://").rpartition("/")
    assert (
        signed == f"qr.ksef.invalid/certificate/Nip/{world.NIP}/{world.NIP}/01F20A5D352AE590/{hash_in_links(invoice)}"
    )
    raw = urlsafe_b64decode(f"{signature}==")
    numbers = encode_dss_signature(int.from_bytes(raw[:32]), int.from_bytes(raw[32:]))
    keys.key_of("Offline", "ec").public_key().verify(numbers, signed.encode(), ec.ECDSA(hashes.SHA256()))


@pytest.mark.parametrize("pair", [None, keys.pair_of("Offline", until="2026-02-06")], ids=["none", "expired"])
def test_without_a_valid_offline_certificate_everyone_waits(stranded, connection, pair):
    operations.set_offline_certificate(connection, pair, by=None, now=clock.now())
    assert not ready_to_hand_over(Invoice.objects.all()).exists()
    assert marks_of(stranded[1]).codes == ()


def test_an_invoice_handed_over_offline_stays_in_the_queue_whatever_the_settings(stranded, connection, ksef, work):
    pdf_of(stranded[1])
    steps.turn_on(connection, businesses_from=world.day("2027-01-01"))
    ksef.is_down = False
    work(4)
    assert [(number, held.offline) for number, held in ksef.held.items()] == [(stranded[1].number, True)]


def test_a_rejected_file_whose_codes_are_out_is_replaced_by_a_technical_correction(
    stranded, connection, ksef, work, monkeypatch
):
    business, invoice = stranded
    pdf_of(invoice)
    first = xml_of(invoice)
    ksef.is_down, ksef.statuses = False, {invoice.number: 430, business.number: 430}
    work(4)
    write_xml, ksef.statuses = files.write_xml, {}
    monkeypatch.setattr(files, "write_xml", lambda *given, **more: write_xml(*given, **more) + b"\n")
    operations.send_rejected_again(connection, by=steps.clerk())
    work(3)
    assert [ksef.held[each.number].replaces for each in stranded] == [None, digest(first)]
    assert ksef.held[invoice.number].content == xml_of(invoice) == first + b"\n"


def test_a_pdf_is_made_again_when_what_its_codes_hold_is_mended(stranded, connection, ksef, work, monkeypatch):
    monkeypatch.setattr(storage, "render_pdf", lambda document: repr(marks_of(document)).encode())
    invoice = stranded[1]
    first = pdf_of(invoice)
    operations.set_offline_certificate(connection, keys.pair_of("Next offline"), by=None, now=clock.now())
    assert pdf_of(invoice) != first
    ksef.is_down = False
    work(4)
    assert steps.QR_URL.encode() in pdf_of(invoice)
    steps.log_in(connection.issuer, ksef, qr_url="https://mended.invalid")
    assert b"https://mended.invalid/invoice/" in pdf_of(invoice)
    steps.log_in(connection.issuer, ksef, qr_url="https://mended.invalid")
    pdf_of(invoice)
    assert StoredDocument.objects.count() == 4
