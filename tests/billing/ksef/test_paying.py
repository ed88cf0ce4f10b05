"""What a buyer is told to put in a transfer."""

import pkgutil
from importlib import import_module
from types import SimpleNamespace

from django import db
from django.apps import apps

from billing import migrations
from billing.delivery.emails import message_of
from billing.delivery.operations import send_again
from billing.documents.pdf import render_html
from billing.invoices import presenting
from billing.ledger.notices import issue_notice
from billing.models import Issuer
from billing.models.ksef import KsefConnection
from config.common import clock
from customers.models import Customer, Point
from tariffs.rules.periods import DAY
from tests import world
from tests.billing.ksef import steps


def test_a_business_is_given_the_ksef_number_as_the_title(connection, settled, work, visitor, monkeypatch):
    steps.turn_on(connection, consumers_from=clock.today())
    [business], [consumer] = settled(), settled(nip="")
    work()
    monkeypatch.setattr(presenting, "qr_code", lambda text, title: f"QR {text}")
    monkeypatch.setattr("billing.delivery.emails.pdf_of", lambda document: b"")
    Customer.objects.update(email="a@example.com", wants_e_invoices=True)
    number = steps.submission(business).number
    for invoice, title, in_the_code in (
        (business, number, number.replace("-", "")),
        (consumer, *[consumer.number] * 2),
    ):
        invoice.refresh_from_db()
        client = visitor(world.login_of(invoice.contract))
        page, html = world.text_of(client.get(invoice.get_absolute_url())), render_html(invoice)
        assert title in page.partition("Transfer title")[2][:60]
        assert f'data-copy="{title}"' in client.get("/").text
        assert title in html.partition("Tytuł przelewu")[2][:120]
        assert f"|{in_the_code}|||" in html
        assert f"|{in_the_code}|||" in page
        assert f"Tytuł przelewu: {title}" in message_of(send_again(invoice, "email", now=clock.now())).body


def test_a_reminder_gives_a_business_the_ksef_number_of_each_debt(connection, settled, work, travel):
    steps.turn_on(connection, consumers_from=clock.today())
    [invoice] = settled()
    work()
    today = travel(invoice.due_on + 40 * DAY).date()
    letter = issue_notice(invoice.issuer, invoice.customer, today=today)
    assert steps.submission(invoice).number in render_html(letter).partition("W przelewie podaj numer KSeF")[2][:60]


def test_identifiers_on_file_are_mended_and_the_page_gives_the_right_account(connection, settled, visitor):
    Issuer.objects.update(account="18.1140.1081.1234.0000.0000.0042", account_prefix="1234")
    KsefConnection.objects.update(qr_url=f"{steps.QR_URL}/invoice")
    [invoice] = settled(customer=42)
    Point.objects.update(number="8018-5903-6550-0000-0000-12")
    [name] = [each.name for each in pkgutil.iter_modules(migrations.__path__) if "compact_identifiers" in each.name]
    import_module(f"billing.migrations.{name}").compact_identifiers(apps, SimpleNamespace(connection=db.connection))
    assert (Issuer.objects.get().account, Point.objects.get().number) == (world.ACCOUNT, "8018590365500000000012")
    assert KsefConnection.objects.values_list("qr_url", "qr_revision").get() == (steps.QR_URL, 1)
    client = visitor(world.login_of(invoice.contract))
    assert "18 1140 1081 1234 0000 0000 0042" in world.text_of(client.get(invoice.get_absolute_url()))
