"""The queue of payments, a payment in parts, and an overpayment moved to another account."""

from decimal import Decimal

import pytest
from django.db import connection
from django.urls import reverse

from billing.audit.books import check_books
from billing.ledger.unimporting import withdraw_statement
from billing.models import BankStatement, Entry, Move, Payment
from billing.onboarding import seed
from billing.reports import json_lines
from billing.reports.journal import journal
from config.common import clock
from tariffs.rules.periods import month_of
from tests import world
from tests.billing.money.steps import balance, bank, open_debts, pay
from tests.replay import replayed
from tests.world import text_of, ticks

QUEUE = "/office/payments/waiting/"


@pytest.fixture
@replayed
def neighbours(january, settle):
    """100 m³ is 1100 kWh: 191.58 + 7.16 = 198.74 net, 244.45 gross."""
    return settle(world.contract(name="Bożydar Fikcyjny"), "2026-02-01", 1100)


@pytest.fixture
def clerk(neighbours, staff):
    return staff(seed.BILLING)


def from_payer(name):
    return f"BZ28?00UZNANIE?20Za gaz?32{name}"


def match(clerk, tick="plain"):
    return text_of(clerk.post(QUEUE, {"row": ticks(clerk.get(QUEUE, {"tick": tick}))}, follow=True))


def take_back(clerk, way, row):
    return clerk.post(reverse("office:take_back", args=[way, row.pk]), {"reason": "Pomyłka", "confirm": ""})


def in_the_journal(issuer):
    """The month's debits less its credits, by the name of the account."""
    sums = {}
    for *_rest, name, debit, credit in journal(issuer, month_of(clock.today())).rows:
        sums[name] = sums.get(name, 0) + debit - credit
    return {name: amount for name, amount in sums.items() if amount}


def test_only_a_payment_on_which_two_clues_agree_is_plain(issuer, january, neighbours, clerk):
    bank(issuer, ("244.45", from_payer("FIKCYJNY BOZYDAR")), ("480.08", "Za gaz"), ("3.00", from_payer("NIKT")))
    assert "(1002) the payer's name is alike; has a recent invoice" in text_of(clerk.get(QUEUE))
    assert "Payments matched: 1." in match(clerk)
    assert (balance(january), balance(neighbours)) == ("480.08", "0.00")
    assert "Payments matched: 1. Not done: 1. NIKT 3" in match(clerk, "all")


def test_namesakes_who_owe_the_same_are_not_plain(issuer, january, settle, staff):
    settle(world.contract(), "2026-02-01", 1200)
    bank(issuer, ("480.08", from_payer("PRZYKLADOWA ZANETA")))
    page = staff(seed.BILLING).get(QUEUE, {"tick": "plain"})
    assert (ticks(page), text_of(page).count("Żaneta Przykładowa")) == ([], 2)


def test_a_payer_is_searched_for_by_name_and_the_next_payment_opens(issuer, neighbours, clerk):
    bank(issuer, ("1.00", "Za gaz"), ("2.00", "Za gaz"))
    first, second = (each.get_absolute_url() for each in Payment.objects.order_by("pk"))
    assert 'name="customer" value="1002"' in clerk.get(first, {"payer": "fikcyj"}).text
    assert clerk.post(first, {"customer": 1002}).url == second


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL plans by statistics")
def test_the_queue_does_no_more_work_in_a_larger_base(issuer, january, clerk):
    def steps():
        with world.sqlite_steps() as taken:
            clerk.get(QUEUE)
        return len(taken)

    bank(issuer, ("1.00", "Za gaz 555"), ("244.45", from_payer("FIKCYJNY BOZYDAR")), ("-2.00", "Zwrot"))
    steps()
    few = steps()
    for number in range(30):
        world.read(world.contract(), "2026-02-01", 1101 + number)
    for invoice in world.bill():
        pay(invoice, "5.00", on="2026-01-20")
        opening = {"kind": "opening", "date": clock.today(), "due_on": clock.today(), "amount": 7, "reference": "FV/1"}
        Entry.objects.create(issuer=issuer, customer=invoice.customer, **opening)
    assert steps() <= few + 60


class TestSplitting:
    @pytest.fixture
    def payment(self, issuer, january, neighbours):
        assert bank(issuer, ("724.53", f"{january.number} {neighbours.number}")).queued == 1
        return Payment.objects.get()

    def test_a_title_that_names_two_customers_invoices_pays_both(self, issuer, payment, january, neighbours, clerk):
        before = in_the_journal(issuer)
        assert "Payments matched: 1." in match(clerk)
        assert (balance(january), balance(neighbours), check_books()) == ("0.00", "0.00", [])
        exported = [(each["customer"], each["amount"], each["part_of"]) for each in json_lines.payments()]
        assert exported == [("1001", "480.08", "724.53"), ("1002", "244.45", "724.53")]
        # Both what customers owe and what was unexplained are now nil.
        assert len(in_the_journal(issuer)) == len(before) - 2

        take_back(clerk, "payment", payment)
        assert (balance(january), balance(neighbours), check_books()) == ("480.08", "244.45", [])
        assert ticks(clerk.get(QUEUE, {"tick": "plain"})) == []

    def test_a_split_that_has_changed_since_it_was_shown_is_refused(self, payment, january, clerk):
        shown = ticks(clerk.get(QUEUE, {"tick": "plain"}))
        pay(january, "80.08")
        assert "has changed meanwhile" in text_of(clerk.post(QUEUE, {"row": shown}, follow=True))

    def test_staff_name_the_parts_which_must_add_up(self, payment, january, neighbours, settle, staff):
        second = settle(world.contract(customer=1001), "2026-02-01", 1100)
        clerk, url = staff(seed.BILLING), reverse("office:split_payment", args=[payment.pk])
        sent = {"to_0": second.number, "amount_0": "244,45", "to_1": "bozydar", "amount_1": "480", "confirm": ""}
        offered = clerk.get(url, {"customer": 1001}).text
        assert all(f'value="{each}"' in offered for each in (january, "480,08", second, "244,45"))
        assert "The parts come to 724" in text_of(clerk.post(url, sent))
        assert "Several customers fit" in text_of(clerk.post(url, sent | {"to_1": "Źródlana"}))
        assert "Fill in both" in text_of(clerk.post(url, sent | {"amount_2": "0,08"}))
        clerk.post(url, sent | {"amount_1": "480,08"})
        assert (open_debts(january), balance(neighbours)) == ([(january.number, "480.08")], "-235.63")

    def test_its_reversal_waits_and_is_split_alike(self, issuer, payment, january, neighbours, clerk):
        match(clerk)
        assert bank(issuer, ("-724.53", january.number)).queued == 1
        match(clerk, "all")
        assert (balance(january), balance(neighbours), check_books()) == ("480.08", "244.45", [])

    def test_withdrawing_its_statement_names_every_account(self, payment, clerk):
        match(clerk)
        withdrawn = withdraw_statement(BankStatement.objects.get(), reason="Pomyłka", by=None, now=clock.now())
        assert sorted(map(str, withdrawn.taken_off.values())) == ["244.45", "480.08"]

    def test_the_books_notice_a_part_too_many(self, payment, clerk):
        match(clerk)
        doubled = payment.entries.last()
        Entry.objects.create(**Entry.objects.values().get(pk=doubled.pk) | {"id": None})
        assert "disagree with it" in str(*check_books())


class TestMoving:
    @pytest.fixture
    def move(self, issuer, january, clerk):
        pay(january, "780.08")
        sent = {"taker": "Fikcyjny", "amount": "244,45", "title": "Za brata", "key": "once", "confirm": ""}
        return lambda **other: clerk.post(reverse("office:move_money", args=[1001, issuer.pk]), sent | other)

    def test_it_moves_once_and_is_taken_back_whole(self, issuer, move, january, neighbours, clerk):
        before = in_the_journal(issuer)
        move(), move()
        assert (balance(january), open_debts(january), open_debts(neighbours)) == ("-55.55", [], [])
        assert (check_books(), in_the_journal(issuer)) == ([], before)
        assert "(1001) → Bożydar Fikcyjny (1002)" in text_of(
            clerk.get(reverse("office:account", args=[1002, issuer.pk]))
        )

        take_back(clerk, "move", Move.objects.get().given)
        assert (balance(january), open_debts(neighbours)) == ("-300.00", [(neighbours.number, "244.45")])
        assert (check_books(), in_the_journal(issuer)) == ([], before)

    def test_only_an_overpayment_moves_and_only_to_somebody_else(self, move):
        assert "holds only 300" in text_of(move(amount="300,01"))
        assert "Choose another customer" in text_of(move(taker="1001"))
        assert not Move.objects.exists()

    def test_the_books_notice_one_side_withdrawn_alone(self, move):
        move()
        given = Move.objects.get().given
        opposite = {"id": None, "kind": "move_undone", "amount": Decimal("244.45"), "undoes_id": given.pk}
        Entry.objects.create(**Entry.objects.values().get(pk=given.pk) | opposite)
        assert "two sides of the move" in str(*check_books())
