"""Whether the statement or the opening balances come first, the same payments end up on the same accounts."""

from decimal import Decimal

import pytest

from billing.audit.books import check_books
from billing.ledger import payments
from billing.ledger.queries import balances
from billing.models import Payment
from billing.onboarding import seed
from billing.onboarding.balances import import_balances
from tests import world
from tests.billing.money.steps import bank

BALANCES = b"""customer,amount,date,document
1001,100.00,2026-03-01,FV/12
1002,55.00,2026-03-01,FV/13
1001,70.00,2026-03-01,FV/14
1002,70.00,2026-03-01,FV/14
"""
# Only the first names one customer's document with its amount.
TRANSFERS = [("100.00", "Za FV/12"), ("50.00", "Za FV/13"), ("70.00", "Za FV/14"), ("100.00", "Za FV/123")]


@pytest.fixture
def issuer(confirmed, travel):
    travel("2026-03-10")
    world.contract(), world.contract()
    return world.issuer()


def owners():
    return list(Payment.objects.order_by("pk").values_list("customer__number", flat=True))


@pytest.mark.parametrize("order", [1, -1])
def test_the_order_does_not_matter(issuer, order):
    for step in [lambda: bank(issuer, *TRANSFERS), lambda: import_balances(BALANCES)][::order]:
        step()
    assert owners() == [1001, None, None, None]
    payer = Payment.objects.earliest("pk").customer_id
    assert balances([payer])[issuer.pk, payer] == Decimal("70.00")
    assert check_books() == []


def test_the_import_says_how_many_it_matched(issuer):
    bank(issuer, *TRANSFERS)
    assert str(import_balances(BALANCES).summary).endswith("Waiting payments matched to them: 1.")


def test_a_balance_typed_in_finds_its_payment(issuer, staff):
    bank(issuer, TRANSFERS[0])
    form = {"customer": 1002, "issuer": issuer.pk, "side": 1, "amount": "100", "day": "01.03.2026", "document": "FV/12"}
    clerk = staff(seed.BILLING)
    assert "Everything is paid" in world.text_of(clerk.post("/office/setup/balances/new/", form))
    assert owners() == [None]
    clerk.post("/office/setup/balances/new/", form | {"confirm": ""})
    assert owners() == [1002]


def test_what_staff_have_decided_stands(issuer):
    bank(issuer, TRANSFERS[0], ("55.00", "FV/13"))
    aside, taken_off = Payment.objects.order_by("pk")
    payments.set_aside(aside)
    payments.match_payment(taken_off, world.contract().customer, by=None)
    payments.undo_match(taken_off, by=None)
    import_balances(BALANCES)
    assert owners() == [None, None]
