"""An invoice reaches the taxpayers that it is meant for, and no others."""

from dataclasses import replace

import pytest
from django.forms import model_to_dict
from django.urls import reverse

from billing.audit.books import check_books
from billing.corrections.by_hand import as_typed, cancel_invoice
from billing.corrections.repricing import as_correction
from billing.documents.pdf import render_html
from billing.invoices.issuing import issue
from billing.issuers.operations import set_issuer
from billing.ksef import operations
from billing.models import Invoice
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from tests import world
from tests.billing.ksef.steps import BUYER_NIP, OTHER_NIP, change_buyer, clerk, parsed, states, submission
from tests.billing.money.steps import approve_all, reread

SCHOOL = {"recipient_role": "local_government", "recipient_name": "Szkoła <nr 1>", "recipient_identifier": OTHER_NIP}


def numbers(*invoices):
    return [each.number for each in invoices]


@pytest.mark.parametrize(
    ("role", "typed", "stored", "marks"),
    [
        ("local_government", "222-222-22-22", OTHER_NIP, ["1", "2", "8"]),
        ("local_government", f"{BUYER_NIP} 00015", f"{BUYER_NIP}-00015", ["1", "2", "8"]),
        ("vat_group", OTHER_NIP, OTHER_NIP, ["2", "1", "10"]),
        ("branch", f"{BUYER_NIP}-00015", f"{BUYER_NIP}-00015", ["2", "2", "2"]),
    ],
)
def test_a_unit_named_as_the_recipient_sees_its_invoice(
    connection, ksef, work, travel, staff, role, typed, stored, marks
):
    contract = world.contract(nip=BUYER_NIP, name="Gmina Przykładowo")
    fields = model_to_dict(contract.customer, ["name", "nip", "address"]) | SCHOOL
    fields |= {"recipient_role": role, "recipient_identifier": typed, "recipient_address": "ul. Szkolna 1"}
    staff(seed.SERVICE).post(reverse("admin:customers_customer_change", args=[contract.customer_id]), fields)
    travel("2026-02-06")
    world.read(contract, "2026-02-01", 1200)
    [invoice] = world.bill()
    work()
    assert ksef.seen_by(stored) == ksef.seen_by(BUYER_NIP) == [invoice.number]
    assert [parsed(invoice).findtext(path) for path in ("Podmiot2/JST", "Podmiot2/GV", "Podmiot3/Rola")] == marks
    assert "Odbiorca: <b>Szkoła &lt;nr 1&gt;</b>" in render_html(invoice)


def test_half_a_recipient_is_explained(issuer, staff):
    customer = world.contract(nip=BUYER_NIP).customer
    url, clerk = reverse("admin:customers_customer_change", args=[customer.pk]), staff(seed.SERVICE)
    fields = model_to_dict(customer, ["name", "nip", "address"]) | SCHOOL
    for wrong, words in [
        ({"nip": ""}, "Naming a recipient needs this"),
        ({"recipient_role": ""}, "Naming a recipient needs this"),
        ({"recipient_identifier": "1111111112-00015"}, "not a valid NIP"),
    ]:
        assert words in world.text_of(clerk.post(url, fields | wrong))


def test_a_correction_can_add_the_recipient(connection, settled, ksef, work):
    [invoice] = settled()
    correction = change_buyer(invoice, **SCHOOL)
    work(4)
    assert ksef.seen_by(OTHER_NIP) == [correction.number]
    assert parsed(correction).find(".//Podmiot2K") is None


def test_no_correction_reaches_another_buyer_than_its_originals(connection, settled, ksef, work, office):
    """Release 0.1.0 could issue the first of these, and the second follows from it."""
    [invoice] = settled()
    invoice.customer.nip = OTHER_NIP
    invoice.customer.save()
    draft = as_correction(invoice, items=invoice.items, details=invoice.details, reasons=[as_typed("NIP")])
    heading = replace(draft.details.heading, buyer=replace(draft.details.heading.buyer, nip=OTHER_NIP))
    issue([replace(draft, details=replace(draft.details, heading=heading))], now=clock.now())
    reread(invoice.contract, "2026-02-01", 1190)
    approve_all()
    work(4)
    second = invoice.corrections.get(revision=2)
    assert (states(), ksef.seen_by(OTHER_NIP)) == (["accepted", "stopped", "stopped"], [])
    assert f"Cancel the invoice {invoice.number}" in office("invoice", second)
    with pytest.raises(Refusal, match="cannot change one"):
        operations.send(second, by=clerk())

    to_zero, anew = cancel_invoice(invoice, reason="Błędny NIP", again=True, now=clock.now(), by=None).invoices
    work(4)
    assert (ksef.seen_by(BUYER_NIP), ksef.seen_by(OTHER_NIP)) == (numbers(invoice, to_zero), [anew.number])
    assert states() == ["accepted", "stopped", "stopped", "accepted", "accepted"]
    assert parsed(to_zero).find(".//Podmiot2K") is None


def test_a_changed_sellers_nip_leads_staff_to_cancel_and_reissue(connection, settled, ksef, work, staff):
    [accepted] = settled()
    work()
    ksef.is_down = True
    [written], [consumers] = settled(), settled(nip="")
    work(1)
    ksef.is_down = False
    [unwritten] = settled()
    set_issuer("pge", nip=OTHER_NIP)
    work(3)
    assert (states(), list(ksef.held)) == (["accepted", "stopped", "stopped"], [accepted.number])
    assert "Cancel it and bill it again" in submission(written).cause_en == submission(unwritten).cause_en

    clerk, url = staff(seed.BILLING), reverse("office:former_nip", args=[connection.issuer_id])
    assert url in clerk.get("/office/").content.decode()
    assert "The seller's NIP was wrong" in world.text_of(clerk.post(url))
    assert Invoice.objects.count() == 4
    assert "another NIP than 2222222222: 1." in world.text_of(clerk.post(url, {"confirm": 1}, follow=True))
    work(3)
    anew = Invoice.objects.standing().exclude(pk=accepted.pk).order_by("pk")
    assert [each.details.heading.seller.nip for each in anew] == [OTHER_NIP] * 3
    assert Invoice.objects.get(corrects=consumers).details.heading.seller.nip == world.NIP
    assert states() == ["accepted", *["outside"] * 4, "accepted", "accepted"]

    clerk.post(url, {"confirm": 1, "in_ksef_too": 1})
    work(3)
    assert "under the old NIP by other means" in submission(accepted.corrections.get()).cause_en
    assert url not in clerk.get("/office/").content.decode()
    assert check_books() == []
