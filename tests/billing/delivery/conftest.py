import email
import email.policy
import runpy
import socket

import pytest
from aiosmtpd.controller import Controller

from billing.models import InterestRate
from config.common import clock
from config.settings import mail
from tests import world


class MailServer:
    """Keeps what it accepts. `replies` holds what it says instead, by address or for "sender" and "data"."""

    def __init__(self):
        self.inbox, self.replies = [], {}

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.replies.get("sender", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.replies:
            return self.replies[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if "data" in self.replies:
            return self.replies["data"]
        self.inbox.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def deaf_port(settings, monkeypatch):
    """EMAIL_URL names a port that the test holds and does not listen on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        monkeypatch.setenv("EMAIL_URL", f"smtp://127.0.0.1:{held.getsockname()[1]}")
        monkeypatch.setenv("DEFAULT_FROM_EMAIL", "faktury@example.com")
        for name, value in runpy.run_path(mail.__file__).items():
            if "EMAIL" in name:
                setattr(settings, name, value)
        yield held


@pytest.fixture
def start_smtp(deaf_port, settings):
    controllers = []

    def start(**options):
        deaf_port.close()
        controller = Controller(
            MailServer(), hostname="127.0.0.1", port=settings.EMAIL_PORT, server_hostname="test", **options
        )
        controller.start()
        controllers.append(controller)
        return controller.handler

    yield start
    for controller in controllers:
        controller.stop()


@pytest.fixture
def smtp(start_smtp):
    return start_smtp()


@pytest.fixture
def issuer(confirmed, travel):
    travel("2026-02-01")
    world.calorific()
    InterestRate.objects.update(confirmed=True)
    return world.issuer()


@pytest.fixture
def billed(issuer):
    """`billed("a@example.com", None)` bills a customer who agreed to e-mail and one who did not, 480.08 zł each."""

    def bill(*addresses, **changes):
        for address in addresses:
            contract = world.contract(**changes)
            agree(contract.customer, address)
            world.read(contract, clock.today(), 1200)
        return world.bill()

    return bill


def agree(customer, address):
    customer.email, customer.wants_e_invoices = address or "", bool(address)
    customer.save()
