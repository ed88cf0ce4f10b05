"""Transfers whose titles quote KSeF's numbers."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.ledger.payments import undo_match
from billing.ledger.titles import invoices_named
from billing.models import Payment
from billing.onboarding import seed
from config.common.rehearsal import rehearsal
from tests import world
from tests.billing.ksef.steps import submission
from tests.billing.money.steps import bank, open_debts
from tests.billing.statements import files, layouts
from tests.world import text_of

SPELLINGS = [
    str,
    str.lower,
    lambda number: number.replace("-", ""),
    lambda number: f"KSeF: {' '.join(number)} gaz",
    lambda number: layouts.alior(layouts.cut(f"/VAT/89,77/IDC/{world.NIP}/INV/{number}/TXT/2026 gaz", 27)),
]


@pytest.fixture
def monthly(connection, settled, work, travel):
    """One customer's three settlements, all in KSeF and all unpaid."""
    invoices = list(settled(1))
    for on, value in (("2026-03-01", 1300), ("2026-04-01", 1350)):
        travel(on)
        world.read(invoices[0].contract, on, value)
        invoices.append(world.bill()[-1])
    work(3)
    return invoices


def unpaid(invoices):
    return [number for number, _amount in open_debts(invoices[0])]


def test_a_ksef_number_pays_its_own_invoice_however_it_is_written(issuer, monthly):
    first, second, third = monthly
    for spell in SPELLINGS:
        with rehearsal():
            assert bank(issuer, (str(second.gross), spell(submission(second).number))).matched == 1
            assert unpaid(monthly) == [first.number, third.number]
    assert bank(issuer, ("1.00", submission(second).number[:-4])).queued == 1


@pytest.mark.parametrize("width", [27, 35])
def test_a_split_payment_names_its_invoice_in_every_banks_layout(issuer, monthly, width):
    second = monthly[1]
    pieces = layouts.cut(f"/VAT/89,77/IDC/{world.NIP}/INV/{submission(second).number.lower()}/TXT/gaz", width)
    for name, file in layouts.in_every_layout(pieces).items():
        assert invoices_named(issuer, files.transfers(file)[0].title) == [second], name


def test_two_numbers_share_the_money_and_a_reversal_opens_both(issuer, monthly):
    first, second, third = monthly
    title, amount = f"{submission(third).number} {second.number}", second.gross + third.gross
    bank(issuer, (str(amount), title))
    assert unpaid(monthly) == [first.number]
    bank(issuer, ("1.00", first.number), (str(-amount), title))
    assert [Decimal(left) for _number, left in open_debts(first)] == [first.gross - 1, second.gross, third.gross]
    undo_match(Payment.objects.earliest("pk"), by=None)
    assert check_books() == []


def test_a_collective_identifier_waits_for_ksef_and_then_pays_its_invoices(issuer, monthly, ksef, work, staff):
    first, second, third = monthly
    number = ksef.collect(world.NIP, {submission(second).number: 10.0, submission(third).number: None})
    for spell in SPELLINGS:
        with rehearsal():
            bank(issuer, ("1.00", spell(number)))
            assert issuer.collective_identifiers.get().number == number
    assert bank(issuer, (str(10 + third.gross), number)).queued == 1
    page = reverse("office:payment", args=[Payment.objects.get().pk])
    assert "KSeF has not said which invoices" in text_of(staff(seed.BILLING).get(page))
    work(2)
    assert open_debts(first) == [(first.number, str(first.gross)), (second.number, str(second.gross - 10))]
    assert (bank(issuer, ("1.00", number)).matched, check_books()) == (1, [])


def test_money_on_the_customers_own_account_counts_at_once_and_is_moved_later(issuer, monthly, ksef, work):
    first, second, third = monthly
    number = ksef.collect(world.NIP, {submission(each).number: None for each in (second, third)})
    text = files.mbank(title=number).replace("XX000000000042", f"XX{first.customer.number:012}")
    assert bank(issuer, (str(second.gross + third.gross), text)).matched == 1
    assert third.number in unpaid(monthly)
    work(2)
    assert (open_debts(first), check_books()) == ([(first.number, str(first.gross))], [])


def test_an_identifier_over_two_customers_invoices_is_left_to_staff(issuer, connection, settled, ksef, work):
    invoices = settled(2)
    work()
    bank(issuer, ("100.00", ksef.collect(world.NIP, {submission(each).number: None for each in invoices})))
    work(2)
    assert (Payment.objects.get().customer, Payment.objects.get().awaited.count()) == (None, 0)
