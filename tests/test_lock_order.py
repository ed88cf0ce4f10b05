"""The watch on locks sees each kind of breach."""

import pytest
from django.db import connection, connections

from billing.locks import lock_books, lock_contracts, lock_payments
from billing.onboarding import balances
from customers.models import Contract, Customer
from tariffs.queries import lock_prices
from tests import world
from tests.lock_order import Watch

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL: make test-servers")


def test_an_operation_that_goes_back_for_every_lock(confirmed, travel, monkeypatch):
    first, second = world.contract(), world.contract()

    def lock_wrongly():
        lock_books()
        Contract.objects.update(needs_recheck=True)
        lock_payments()
        lock_contracts([second.pk])
        lock_contracts([first.pk])
        Customer.objects.select_for_update().first()
        lock_prices()

    monkeypatch.setattr(balances, "lock_payments", lock_wrongly)
    monkeypatch.setattr(connections["default"], "execute_wrappers", [watch := Watch()])
    balances.withdraw_balances(world.issuer(), first.start, today=first.start, by=None)
    assert {fault.partition(":")[0] for fault in watch.faults} == {
        "customers_contract is changed without its point's lock",
        "payments after books",
        "points after books",
        "points are locked out of their order",
        "customers_customer is locked without no_key",
        "prices are locked after they were shared",
    }
