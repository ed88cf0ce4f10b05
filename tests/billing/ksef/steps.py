"""What staff do in these tests, and how the tests read a file."""

import uuid
from decimal import Decimal

from django.contrib.auth.models import User
from lxml import etree

from billing.charges.operations import Occasion, add_charge, price_charge
from billing.corrections.operations import correct_by_hand
from billing.ksef import operations
from billing.ksef.files import xml_of
from billing.ksef.queries import tasks
from billing.models import Invoice
from billing.models.ksef import Submission
from config.common import clock
from tariffs.rules.charges.fees import PassedOn
from tests import world
from tests.billing.ksef.standin import TOKEN

BUYER_NIP, OTHER_NIP = "1111111111", "2222222222"
QR_URL = "https://qr.ksef.invalid"


def clerk():
    return User.objects.get_or_create(username="clerk", is_staff=True)[0]


def log_in(issuer, ksef, **changes):
    login = {"api_url": ksef.url, "qr_url": QR_URL, "is_test": False, "login": "token", "token": TOKEN}
    return operations.set_login(issuer, **login | changes, by=None, now=clock.now())


def turn_on(connection, **changes):
    scope = {"is_on": True, "businesses_from": world.day("2026-01-01"), "consumers_from": None}
    return operations.set_sending(connection, **scope | changes, by=None, now=clock.now())


def connect(issuer, ksef, **changes):
    return turn_on(log_in(issuer, ksef, **changes))


def submission(invoice):
    return Submission.objects.get(invoice=invoice)


def states():
    return list(Submission.objects.order_by("invoice").values_list("state", flat=True))


def warnings():
    return {words: count for count, words, _link in tasks(clock.today()) if count}


def change_buyer(invoice, **details):
    customer = invoice.customer
    vars(customer).update(details)
    customer.save()
    return correct_by_hand(invoice, reason="Błędne dane nabywcy", now=clock.now())


def charge(contract, amount, *, name="Opłata próbna", source="taryfa operatora", separately=True):
    """A negative amount is a rebate. Gives the newest invoice."""
    occasion = Occasion(contract.customer, contract, contract.seller, "sale", clock.today())
    event = PassedOn(name=name, amount=abs(Decimal(amount)), source=source, is_rebate=amount[0] == "-")
    add_charge(price_charge(occasion, event), key=uuid.uuid4().hex, now=clock.now(), by=None, separately=separately)
    return Invoice.objects.order_by("pk").last()


def parsed(invoice):
    """Without its namespace, so that paths are short."""
    return etree.fromstring(xml_of(Invoice.objects.get(pk=invoice.pk)).replace(b" xmlns=", b" namespace="))
