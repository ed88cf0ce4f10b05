"""A rebate issued by itself is a correcting invoice, and a document with nothing under VAT is a note."""

import io
import json
import zipfile

import pytest
from django.urls import reverse

from billing.corrections.by_hand import cancel_invoice
from billing.documents.pdf import render_html
from billing.ksef import operations
from billing.ksef.files import NotAnInvoice
from billing.ksef.queries import ready_to_hand_over
from billing.models import Invoice, Issuer
from billing.onboarding import seed
from config.common import clock
from tests import world
from tests.billing.ksef.steps import BUYER_NIP, charge, clerk, parsed, states, submission


def test_a_rebate_alone_waits_for_the_invoice_that_it_corrects(connection, settled, ksef, work, office, staff):
    [invoice] = settled()
    charge(invoice.contract, "10")
    rebate = charge(invoice.contract, "-50", name="Bonifikata za przerwę")
    work(1)
    assert f"the invoice that it corrects: {invoice.number}" in office("invoice", rebate)
    work(3)
    assert states() == ["accepted"] * 3
    paths = ("RodzajFaktury", "PrzyczynaKorekty", "/NrKSeFFaKorygowanej", "P_13_1", "P_14_1")
    assert [parsed(rebate).findtext(f"Fa/{path}") for path in paths] == [
        "KOR",
        "Bonifikata za przerwę",
        submission(invoice).number,
        "-50.00",
        "-11.50",
    ]
    assert f"Faktura korygująca {rebate.number}" in render_html(rebate)
    assert invoice.number in render_html(rebate)
    assert f"It corrects invoice {invoice.number}" in world.text_of(staff(seed.AUDIT).get(rebate.get_absolute_url()))
    assert json.loads(world.command("export", "invoices").splitlines()[-1])["corrects"] == invoice.number


def test_a_consumers_rebate_follows_an_invoice_that_was_sent_on_request(connection, settled, work):
    [invoice] = settled(nip="")
    charge(invoice.contract, "-5")
    operations.send(invoice, by=clerk())
    charge(invoice.contract, "-6")
    work(4)
    assert states() == ["accepted"] * 3


def test_a_rebate_with_no_invoice_to_correct_waits_for_staff(connection, ksef, work, travel):
    contract = world.contract(nip=BUYER_NIP)
    rebate = charge(contract, "-50")
    work()
    assert (states(), "names no invoice" in submission(rebate).cause_en) == (["stopped"], True)
    travel("2026-02-06")
    world.read(contract, "2026-02-01", 1200)
    [invoice] = world.bill()
    _to_zero, anew = cancel_invoice(rebate, reason="Jako korekta", again=True, now=clock.now(), by=None).invoices
    work(4)
    assert (anew.lowers, sorted(ksef.held)) == (invoice, [invoice.number, anew.number])


def test_a_note_and_its_correction_stay_outside(connection, settled, ksef, work, office, staff, tmp_path):
    Issuer.objects.update(rebates_lower_vat=False)
    [invoice] = settled()
    note = charge(invoice.contract, "-20")
    [correction] = cancel_invoice(note, reason="Pomyłka", drop_fees=True, now=clock.now(), by=None).invoices
    assert list(ready_to_hand_over(Invoice.objects.order_by("pk"))) == [note, correction]
    work(4)
    assert (states(), list(ksef.held)) == (["accepted"], [invoice.number])
    assert f"Nota księgowa {note.number}" in render_html(note)
    assert "Ta faktura" not in render_html(note)
    assert f"Korekta noty księgowej {correction.number}" in render_html(correction)
    assert "so it is a note" in office("invoice", note)
    with pytest.raises(NotAnInvoice):
        operations.send(note, by=clerk())
    world.command("export", "invoices", "--fa3", tmp_path / "out")
    archive = zipfile.ZipFile(io.BytesIO(staff(seed.AUDIT).get(reverse("ksef:files")).content))
    assert [path.name for path in (tmp_path / "out").iterdir()] == archive.namelist() == [f"{invoice.file_stem}.xml"]
