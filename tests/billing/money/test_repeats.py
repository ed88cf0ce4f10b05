"""The same payment in two formats counts once, or waits for staff."""

import hashlib
from decimal import Decimal
from itertools import permutations

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.ledger.importing import import_payments
from billing.ledger.payments import match_payment, refund
from billing.ledger.suggesting import suggestions
from billing.models import BankStatement, Payment, StatementLine
from billing.onboarding import seed
from config.common.rehearsal import rehearsal
from tests import world
from tests.billing.money.steps import account, open_debts, pay
from tests.billing.statements import files, layouts
from tests.billing.statements.files import PAYER, entry, mt940, row, transaction
from tests.billing.statements.layouts import camt_report, elixir_line, pko_tail
from tests.billing.statements.test_formats import zipped
from tests.world import text_of

OTHER_PAYER = "73114020040000300200000001"


@pytest.fixture
def take(issuer, january, travel):
    travel("2026-03-10")
    return lambda file: import_payments(file.encode() if isinstance(file, str) else file, issuer=issuer)


def counts(result):
    return result.matched, result.queued, result.known


def swift(*texts, first_reference=4410500600007700):
    entries = [entry(text=text, reference=str(first_reference + n)) for n, text in enumerate(texts)]
    return mt940(*entries, closing=str(Decimal("80.50") * len(texts)).replace(".", ","))


@pytest.fixture
def formats(issuer):
    own = issuer.account_of(1001)
    refs = "<Refs><TxId>88001234</TxId></Refs>"
    return [
        swift(layouts.pko(["ZA GAZ"], f"SWRK {own}")),
        elixir_line(tail=pko_tail(1001)),
        camt_report(row(transaction(to=own, extra=refs)), kind="054"),
    ]


def test_three_formats_in_any_order_count_once(take, formats, january):
    for order in permutations(formats):
        with rehearsal():
            assert [counts(take(each)) for each in order * 2] == [(1, 0, 0)] + [(0, 0, 1)] * 5
            assert (account(january).owed, BankStatement.objects.count()) == (Decimal("399.58"), 3)


def test_and_so_they_do_in_one_archive(take, formats):
    assert counts(take(zipped({f"{n}.txt": each for n, each in enumerate(formats)}))) == (1, 0, 2)


def test_a_second_equal_payment_is_not_swallowed_by_the_first(take, issuer, formats):
    take(formats[1])
    text = layouts.pko(["ZA GAZ"], f"SWRK {issuer.account_of(1001)}")
    assert counts(take(swift(text))) == (0, 0, 1)
    assert counts(take(swift(text, first_reference=5510500600007700))) == (1, 0, 0)


def test_two_payments_taken_for_one_are_parted_by_the_file_that_holds_both(take, formats):
    take(formats[1])
    text = layouts.pko(["ZA GAZ"])
    assert counts(take(swift(text))) == (0, 0, 1)
    assert take(formats[1] + elixir_line(tail=pko_tail(1001, "6040513200005050"))).matched == 1


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({"payer": OTHER_PAYER}, (1, 0, 0)),
        ({"grosze": 8051}, (1, 0, 0)),
        ({"day": "20260309"}, (1, 0, 0)),
        ({"title": "Za gaz, rata 2"}, (1, 0, 0)),
        ({"day": "20260302"}, (0, 1, 0)),
        ({"title": "Przelew"}, (0, 1, 0)),
        ({"title": "ZA GAZ RATA 1 DZIEKUJE"}, (0, 0, 1)),
    ],
)
def test_what_parts_two_payments_and_what_leaves_a_doubt(take, changes, outcome):
    take(swift(layouts.pko(["Za gaz, rata 1"])))
    assert counts(take(elixir_line(**{"title": "Za gaz, rata 1", "tail": pko_tail(1001)} | changes))) == outcome


def test_a_second_format_may_tell_whose_a_waiting_payment_is(take, january):
    assert take(swift(layouts.pko(["Za gaz"]))).queued == 1
    take(elixir_line(tail=pko_tail(1001)))
    assert (Payment.objects.get().customer, account(january).owed) == (january.customer, Decimal("399.58"))


def test_mbanks_numbers_part_payments_in_any_formats(take):
    take(files.mt942(entry(text=files.mbank()), totals=[]))
    take(mt940(entry(text=files.mbank(tnr="180621000000124.010001")), closing="80,50"))
    assert [each.twin for each in Payment.objects.all()] == [None, None]


def test_cash_entered_by_hand_is_never_taken_for_a_transfer(take, formats, january):
    pay(january, "80.50", on="2026-03-03")
    assert take(formats[1]).matched == 1


def test_a_file_that_the_first_release_imported_is_still_known(take, issuer):
    # As it stored it: the whole description for a title.
    text = layouts.alior(["Za gaz"])
    file = mt940(entry(text=text), closing="80,50")
    key = f"{files.OWN}|80.50|content|2026-03-03|||051000przelew101720zagaz262026030327bozenaslaska32bozenaslaska38{PAYER}63ref17|1"
    identity = hashlib.sha256(key.encode()).hexdigest()
    Payment.objects.create(issuer=issuer, date="2026-03-03", amount="80.50", title=text, identity=identity)
    assert [counts(take(file)) for _twice in "12"] == [(0, 0, 1)] * 2
    assert StatementLine.objects.count() == 1


def test_the_issuers_own_orders_are_no_payments(take):
    assert take(elixir_line(kind=110, payer=world.ACCOUNT, to=PAYER)).outgoing == 1
    assert not Payment.objects.exists()


@pytest.mark.parametrize("place", ["title", "payer's account", "statement's account"])
def test_a_customers_own_account_counts_wherever_the_bank_puts_it(take, issuer, place):
    own = issuer.account_of(1001)
    text = {"title": f"Wpłata na rachunek {own}", "payer's account": f"020~00U12~20Gaz~38PL{own}"}.get(place, "Gaz")
    result = take(mt940(entry(text=text), closing="80,50", account=own if text == "Gaz" else world.ACCOUNT))
    assert (result.matched, result.warnings) == (1, ())


class TestDoubts:
    @pytest.fixture
    def doubtful(self, take, january):
        take(swift(january.number))
        result = take(elixir_line(title=january.number, tail=pko_tail(1001)))
        assert "may repeat ones on file, and wait for staff: 1." in str(result.warnings[-1])
        return Payment.objects.latest("pk")

    def test_staff_say_that_it_is_the_same(self, doubtful, january, staff):
        client = staff(seed.BILLING)
        assert "may repeat another payment" in text_of(client.get(reverse("office:payments"), {"waiting": "true"}))
        assert "Is it the same money" in text_of(client.get(reverse("office:payment", args=[doubtful.pk])))
        client.post(reverse("office:decide_payment", args=[doubtful.pk]))
        assert len(world.command("export", "payments").splitlines()) == 1
        assert account(january).owed == Decimal("399.58")

    def test_or_that_it_is_another(self, doubtful, january):
        match_payment(doubtful, suggestions(doubtful)[0].customer, by=None)
        assert (account(january).owed, Payment.objects.standing().count()) == (Decimal("319.08"), 2)
        assert check_books() == []


class TestPlainDebits:
    def debit(self, text, amount="80,50"):
        return mt940(entry("D", amount, text=text), opening=f"C260302PLN{amount}", closing="0,")

    def test_a_reversal_written_as_one_waits_and_can_be_matched(self, take, january, staff):
        both = mt940(entry(text=january.number), entry("D", text=f"STORNO {january.number}"), closing="0,")
        result = take(both)
        assert (counts(result), result.outgoing, counts(take(both))) == ((1, 1, 0), 0, (0, 0, 2))
        client, url = staff(seed.BILLING), reverse("office:payment", args=[Payment.objects.latest("pk").pk])
        assert "The bank wrote this as a plain debit." in text_of(client.get(url))
        client.post(url, {"customer": 1001})
        assert open_debts(january) == [(january.number, "480.08")]

    @pytest.mark.parametrize(
        ("text", "amount", "waits"),
        [
            (layouts.pko(["Przelew"]), "80,50", 1),
            ("Za gaz, marzec", "80,50", 1),
            ("Anulowanie operacji", "7,00", 1),
            (layouts.pko(["Przelew"]), "80,00", 0),
            ("Czynsz za biuro", "80,50", 0),
        ],
    )
    def test_it_is_told_by_its_words_or_by_the_payment_that_it_mirrors(self, take, text, amount, waits):
        take(swift(layouts.pko(["Za gaz, marzec"])))
        result = take(self.debit(text, amount))
        assert (result.queued, result.outgoing) == (waits, 1 - waits)

    def test_a_recorded_refund_is_none(self, take, issuer, january):
        pay(january, "480.08", on="2026-02-10")
        take(swift(layouts.pko([january.number])))
        refund(
            issuer, january.customer, amount=Decimal("80.50"), day=world.day("2026-03-03"), title="", key="k", by=None
        )
        assert take(self.debit(layouts.pko(["Zwrot wpłaty"]))).outgoing == 1
