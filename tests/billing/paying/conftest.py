import uuid

import httpx
import pytest
from django.test import Client
from django.urls import reverse

from billing.paying.operations import set_gateway
from tests import world
from tests.billing.money.conftest import books_check, issuer, january, settle  # noqa: F401
from tests.billing.paying.standin import API_KEY, SIGNATURE_KEY, StandIn
from tests.loopback import client_reaching


@pytest.fixture
def home(issuer):  # noqa: F811
    return world.contract(email="zaneta@example.com")


@pytest.fixture
def paynow(monkeypatch):
    """The stand-in, and a transport that reaches nothing else."""
    with StandIn() as standin:
        monkeypatch.setattr(httpx, "Client", client_reaching([standin.port]))
        yield standin


@pytest.fixture
def details(paynow):
    keys = {"api_key": API_KEY, "signature_key": SIGNATURE_KEY}
    return {"is_on": True, "api_url": paynow.url, "payout_sender": "mElements", "payout_account": "", **keys}


@pytest.fixture
def gateway(issuer, details):  # noqa: F811
    return set_gateway(issuer, **details, by=None)


@pytest.fixture
def begin(gateway, paynow, home, visitor):
    """`begin("100")` sends the form for the balance, or for an `invoice`. Gives Paynow's number, if it made one."""

    def send(amount, *, invoice=None, url=None, **fields):
        balance = reverse("paynow:balance", args=[home.customer.number, gateway.issuer_id])
        url = url or (reverse("paynow:invoice", args=[invoice.pk]) if invoice else balance)
        send.client = visitor(world.login_of(home))
        send.response = send.client.post(url, {"amount": amount, "key": uuid.uuid4().hex} | fields, follow=True)
        send.said = world.text_of(send.response)
        return next(reversed(paynow.payments), None)

    return send


@pytest.fixture
def notify(gateway, paynow):
    """`notify(number, "PENDING", "CONFIRMED")` posts those notifications as Paynow would, with no cookie."""

    def post(body, signature):
        client, url = Client(enforce_csrf_checks=True), reverse("paynow:notification", args=[gateway.issuer_id])
        return client.post(url, body, "application/json", headers={"Signature": signature}).status_code

    def send(number, *statuses):
        assert {post(*paynow.notification(number, status)) for status in statuses} == {202}

    send.post = post
    return send
