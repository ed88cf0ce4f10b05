from datetime import timedelta

import httpx
import pytest
from django.urls import reverse

from billing.ksef import tasks
from billing.onboarding import seed
from config.common import clock
from tests import world
from tests.billing.ksef import steps
from tests.billing.ksef.standin import STORAGE, StandIn
from tests.loopback import client_reaching


@pytest.fixture
def issuer(confirmed, travel):
    """PGE, ready to bill at 11 kWh/m³. Its W3 costs 17.416 gr/kWh and 7.16 zł a month."""
    travel("2026-01-01")
    world.calorific("2025-11", "2026-12")
    return world.issuer()


@pytest.fixture
def settled(issuer, travel):
    """`settled(2)` gives two businesses' January: 390.31 net, 480.08 gross, issued on Friday 6 February."""

    def bill(count=1, **details):
        contracts = [world.contract(**{"nip": steps.BUYER_NIP} | details) for _each in range(count)]
        if clock.today() < world.day("2026-02-06"):
            travel("2026-02-06")
        for contract in contracts:
            world.read(contract, "2026-02-01", 1200)
        return world.bill()

    return bill


@pytest.fixture
def ksef(monkeypatch):
    """The stand-in, and a transport that reaches nothing else. It also carries the uploads there."""
    with StandIn() as standin:
        monkeypatch.setattr(httpx, "Client", client_reaching([standin.port], aliases={STORAGE: standin.port}))
        yield standin
    assert standin.breaches == []


@pytest.fixture
def connection(issuer, ksef):
    return steps.connect(issuer, ksef)


@pytest.fixture
def work(travel, caplog):
    """`work(3)` lets the scheduler take three turns, a little over a minute apart."""

    def take_turns(count=2, *, seconds=62):
        for _turn in range(count):
            tasks.tick()
            travel(f"{clock.now() + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}")
        assert [record.exc_text for record in caplog.records if record.exc_info] == []

    return take_turns


@pytest.fixture
def office(staff):
    """`office("send", invoice)` opens a page as billing staff, and with fields posts them. Gives the words shown."""

    def visit(name, about=None, /, **fields):
        client, url = staff(seed.BILLING), reverse(f"ksef:{name}", args=[about.pk] if about else [])
        visit.response = client.post(url, fields, follow=True) if fields else client.get(url)
        return world.text_of(visit.response)

    return visit
