"""Refunds go to the bank as an Elixir-0 file."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.ledger.refund_files import due_refunds, request_refund
from billing.ledger.statements.orders import Order, Party, write_orders
from billing.models import Entry, RefundFile, RefundRequest
from billing.onboarding import seed
from billing.privacy.data_export import records
from config.common import clock
from config.common.refusal import Refusal
from tests.billing.money.steps import account, pay
from tests.billing.statements.files import OWN, PAYER
from tests.world import text_of


def test_a_line_has_the_banks_layout_whatever_the_customer_is_called():
    payee = Party('Bar "Żak"|Núñez,\r\n李', "ul. Źródlana 5, 00-000 Przykładowo Wielkie nad Rzeką", PAYER)
    file = write_orders(
        Party("Gaz SA", "Cicha 1", OWN), [Order(payee, Decimal("19.92"), "Zwrot")], day=date(2026, 3, 3)
    )
    assert file.decode("cp1250") == (
        f'110,20260303,1992,10901014,0,"{OWN}","{PAYER}","Gaz SA|Cicha 1||",'
        '"Bar Żak Nunez|ul. Źródlana 5 00-000 Przykładowo|Wielkie nad Rzeką|",0,11402004,"Zwrot|||","","","51"\r\n'
    )


@pytest.fixture
def asked(issuer, january):
    """500.00 paid for 480.08."""
    pay(january, "500")
    request_refund(issuer, january.customer, account=PAYER, today=clock.today())
    return {"refund": [each.terms for each in due_refunds(issuer)]}


def test_from_a_request_by_phone_to_the_file(issuer, january, staff, travel):
    pay(january, "500")
    client, order = staff(seed.BILLING), reverse("office:order_refunds", args=[issuer.pk])
    listed = client.post(reverse("office:request_refund", args=[1001, issuer.pk]), {"account": PAYER}, follow=True)
    assert "has never paid from this account" in text_of(listed)
    ticked = {"refund": [each.terms for each in due_refunds(issuer)]}
    assert client.post(order, ticked).context["total"] == Decimal("19.92")
    assert not RefundFile.objects.exists()

    page = client.post(order, ticked | {"confirm": ""}).url
    client.post(order, ticked | {"confirm": ""})
    assert (RefundFile.objects.count(), RefundRequest.objects.count()) == (1, 0)
    assert (account(january).standing.balance, check_books()) == (0, [])

    travel("2026-02-02")
    client = staff(seed.BILLING)
    assert client.post(page).content.startswith(f'110,20260202,1992,11401081,0,"{issuer.account}","{PAYER}"'.encode())
    assert "pays everybody twice" in text_of(client.get(page))
    assert records(january.customer)["refund_transfers"][0]["account"] == PAYER


def test_an_amount_that_changed_after_the_preview_is_refused(issuer, january, asked, staff):
    pay(january, "1")
    url = reverse("office:order_refunds", args=[issuer.pk])
    assert "has changed" in text_of(staff(seed.BILLING).post(url, asked | {"confirm": ""}, follow=True))
    assert not Entry.objects.filter(kind=Entry.Kind.REFUND).exists()


def test_the_account_from_the_invoice_is_refused(issuer, january, asked):
    with pytest.raises(Refusal, match="for paying invoices into"):
        request_refund(issuer, january.customer, account=issuer.account_of(1001), today=clock.today())
