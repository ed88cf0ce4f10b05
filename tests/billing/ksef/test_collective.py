from decimal import Decimal

import pytest

from billing.models import CollectiveIdentifier
from config.common import clock
from tests import world
from tests.billing.ksef.standin import LOST_REPLY, Failure, checked, ksef_number
from tests.billing.ksef.steps import states, submission


@pytest.fixture
def accepted(connection, settled, work):
    invoices = settled(3)
    work()
    return [submission(each) for each in invoices]


def ask(issuer, number):
    return CollectiveIdentifier.objects.create(issuer=issuer, number=number)


def items(identifier):
    return list(identifier.items.order_by("invoice").values_list("invoice", "amount"))


def test_an_identifier_is_resolved_into_our_invoices_and_the_payers_amounts(issuer, accepted, ksef, work):
    first, second, third = accepted
    foreign = ksef_number(world.NIP, clock.today(), 0xFFF)
    one = ask(issuer, ksef.collect(world.NIP, {first.number: 480.08, second.number: None, foreign: 1.0}))
    other = ask(issuer, ksef.collect(world.NIP, {second.number: 0.1, third.number: 200.0}))
    ksef.page_size = 2
    ksef.faults["collected"].append(LOST_REPLY)
    work(4)
    assert items(one) == [(first.invoice_id, Decimal("480.08")), (second.invoice_id, None)]
    assert items(other) == [(second.invoice_id, Decimal("0.10")), (third.invoice_id, Decimal("200.00"))]
    assert not CollectiveIdentifier.objects.filter(resolved_at=None).exists()
    ksef.calls.clear()
    work()
    assert ksef.calls == []


@pytest.mark.parametrize("status", [400, 403, 404, 500])
def test_a_service_that_will_not_resolve_it_holds_up_no_invoice(issuer, accepted, settled, ksef, work, status):
    identifier = ask(issuer, ksef.collect(world.NIP, {each.number: None for each in accepted}))
    ksef.faults["collected"] += [Failure(status)] * 20
    settled()
    work()
    assert states() == ["accepted"] * 4
    work(12, seconds=24 * 3600)
    identifier.refresh_from_db()
    assert (identifier.is_wanted, identifier.resolved_at, items(identifier)) == (False, None, [])
    assert f"HTTP {status}" in identifier.cause_en


def test_a_mistyped_or_unknown_identifier_does_not_spoil_the_others(issuer, accepted, ksef, work):
    good = ask(issuer, ksef.collect(world.NIP, {each.number: None for each in accepted}))
    mistyped = ask(issuer, good.number.replace("0001-", "0002-"))
    unknown = ask(issuer, checked(f"{world.NIP}-IZ202602-{0xABC:012X}"))
    work(4)
    for each in (mistyped, unknown):
        each.refresh_from_db()
    assert len(items(good)) == 3
    assert (mistyped.is_wanted, "check digits" in mistyped.cause_en) == (False, True)
    assert (unknown.resolved_at, "none of this issuer's invoices" in unknown.cause_en) == (None, True)
