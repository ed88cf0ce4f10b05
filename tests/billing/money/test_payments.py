"""From a bank statement to a customer's account."""

import json
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from billing.audit.books import check_books
from billing.ledger import reminders
from billing.ledger.importing import import_payments
from billing.ledger.suggesting import suggestions
from billing.models import Counter, Entry, Payment
from billing.onboarding import seed
from billing.onboarding.balances import Balance, enter_balance
from config.common import clock
from tests import world
from tests.billing.money.steps import account, bank, open_debts, pay, statement
from tests.billing.statements import files
from tests.world import text_of


def owners():
    return [each.customer and each.customer.number for each in Payment.objects.order_by("pk")]


def suggested():
    return [(each.customer.number, str(each.why)) for each in suggestions(Payment.objects.latest("pk"))]


def test_a_customers_own_account_has_the_bank_the_prefix_and_their_number(issuer):
    assert issuer.account_of(42) == "18114010811234000000000042"


@pytest.mark.parametrize(
    ("title", "owner"),
    [
        ("PGE/2026/000001", 1001),
        ("za gaz fv pge 2026 000 001 dziekuje", 1001),
        ("PGE2026000001 1002", 1001),
        ("PGE/2026/000002", 1002),
        ("PGE/2025/000001", None),
        ("GEN/2026/000001", None),
        ("PGE/2026/000009", None),
        ("PGE/2026/000001 i PGE/2026/000002", None),
        ("Za gaz", None),
    ],
)
def test_a_title_matches_when_it_names_one_customers_invoices(issuer, january, settle, title, owner):
    settle(world.contract(), "2026-02-01", 1100)
    bank(issuer, ("80.50", title))
    assert owners() == [owner]


def test_the_millionth_invoice_is_not_taken_for_the_hundred_thousandth(issuer, january, settle):
    for last in (99_999, 999_999):
        Counter.objects.update(last=last)
        settle(world.contract(), "2026-02-01", 1100)
    bank(issuer, ("1.00", "PGE/2026/1000000"), ("2.00", "PGE/2026/100000 0"))
    assert owners() == [1003, 1002]


def test_a_reminders_number_matches_too(issuer, january, travel):
    travel("2026-03-01")
    [reminder] = reminders.issue_reminders(clock.today())
    bank(issuer, ("480.08", reminder.number))
    assert account(january).owed == 0


def test_the_customers_own_account_outranks_the_title(issuer, january):
    world.contract(customer=42)
    by_camt = files.transaction(to=issuer.account_of(1001), title="Za gaz")
    import_payments(files.camt(files.row(by_camt), closing="80.50").encode(), issuer=issuer)
    bank(issuer, ("80.50", files.mbank(title=january.number)))
    assert owners() == [1001, 42]


def test_a_payment_in_two_files_counts_once_and_two_equal_ones_twice(issuer, january):
    twice = [("100.00", january.number)] * 2
    assert bank(issuer, twice[0]).matched == 1
    result = bank(issuer, *twice)
    assert (result.matched, result.known, account(january).owed) == (1, 1, Decimal("280.08"))


@pytest.mark.parametrize(
    ("amount", "details", "why"),
    [
        ("1.00", "klient 1001", "the title has this customer's number"),
        ("480.08", "Za gaz", "has a recent invoice for this amount"),
        ("1.00", "BZ28?00UZNANIE?20Za gaz?32PRZYKLADOWA ZANETA", "the payer's name is alike"),
    ],
)
def test_the_rest_waits_with_suggestions(issuer, january, amount, details, why):
    world.contract(name="Bożydar Fikcyjny")
    assert bank(issuer, (amount, details)).queued == 1
    assert suggested() == [(1001, why)]


@pytest.mark.parametrize(
    ("amount", "title", "owner"),
    [("312.40", "za FV/1187/2025", 1001), ("300.00", "za FV/1187/2025", None), ("312.40", "gaz", None)],
)
def test_an_opening_balance_matches_by_number_and_amount_and_is_suggested_by_either(issuer, home, amount, title, owner):
    today = clock.today()
    enter_balance(Balance(1001, Decimal("312.40"), today, document="FV/1187/2025"), today=today, by=None)
    bank(issuer, (amount, title))
    assert (owners(), suggested()) == ([owner], [(1001, "has an opening balance with this number or amount")])


def test_a_payers_account_that_staff_matched_once_is_suggested(issuer, january):
    bank(issuer, ("1.00", files.mbank(title=january.number)))
    bank(issuer, ("2.00", files.mbank(tnr="180621000000124.010001")))
    assert suggested() == [(1001, "has paid from this account before")]


class TestReversals:
    def test_it_is_negative_and_opens_the_invoice_again(self, issuer, january, travel):
        bank(issuer, ("480.08", january.number))
        travel("2026-03-25")
        bank(issuer, ("-480.08", january.number))

        exported = [json.loads(line)["amount"] for line in world.command("export", "payments").splitlines()]
        assert exported == ["480.08", "-480.08"]
        assert open_debts(january) == [(january.number, "480.08")]
        # Overdue since 16 February, not since the reversal.
        assert account(january).by_age == [0, 0, Decimal("480.08"), 0, 0]
        assert check_books() == []

    def test_it_undoes_the_payment_of_its_amount_not_the_newest(self, issuer, home, january, settle):
        bank(issuer, ("480.08", january.number))
        february = settle(home, "2026-03-01", 1300)
        bank(issuer, (str(february.gross), february.number))
        bank(issuer, ("-480.08", files.mbank().replace("000042", "001001")))
        assert open_debts(january) == [(january.number, "480.08")]

    def test_one_that_names_no_payer_waits_and_suggests_that_days_payers(self, issuer, january, staff):
        result = bank(issuer, ("480.08", january.number), ("-30.00", "51CT?00STORNO?20Zwrot"))
        assert (result.matched, result.queued, account(january).owed) == (1, 1, 0)
        assert suggested() == [(1001, "made a payment that this one may reverse")]

        staff(seed.BILLING).post(reverse("office:payment", args=[Payment.objects.latest("pk").pk]), {"customer": 1001})
        assert open_debts(january) == [(january.number, "30.00")]

    def test_one_with_no_payment_to_undo_is_a_debt_of_its_own(self, issuer, january):
        pay(january, "10")
        bank(issuer, ("-30.00", january.number))
        assert [amount for _document, amount in open_debts(january)] == ["20.00", "480.08"]


class TestCommand:
    @pytest.fixture
    def run(self, tmp_path):
        def with_file(content, issuer="pge"):
            path = tmp_path / "wyciag.sta"
            path.write_bytes(content)
            return world.command("import_payments", path, "--issuer", issuer)

        return with_file

    def test_it_says_what_it_did_and_may_be_repeated(self, january, run):
        content = statement(("480.08", january.number), ("5.00", "Darowizna"))
        assert run(content) == "Matched: 1. Waiting for staff: 1. Already on file: 0. Outgoing, skipped: 0.\n"
        assert run(content) == "Matched: 0. Waiting for staff: 0. Already on file: 2. Outgoing, skipped: 0.\n"

    def test_it_warns_of_an_account_that_is_not_on_file(self, issuer, run):
        assert f"{files.OWN}, which is not on file" in run(files.mt940(files.entry(), closing="80,50").encode())
        assert owners() == [None]

    @pytest.mark.parametrize(
        ("old", "new", "cause"),
        [(b"10080,50", b"10080,51", "balance"), (b"PLN", b"EUR", "EUR")],
    )
    def test_a_faulty_statement_is_refused_whole(self, january, run, old, new, cause):
        with pytest.raises(CommandError, match=cause):
            run(statement(("1.00", january.number)) + statement(("80.50", january.number)).replace(old, new))
        assert owners() == []

    def test_a_company_that_issues_nothing_is_refused(self, issuer, run):
        with pytest.raises(CommandError, match="has no NIP, address and account"):
            run(statement(("1.00", "Za gaz")), issuer="gen")


class TestPages:
    def test_an_upload_is_previewed_and_then_imported(self, issuer, january, staff):
        client, url = staff(seed.BILLING), reverse("office:import", args=["payments"])
        file = SimpleUploadedFile("wyciag.sta", statement(("480.08", january.number)))
        preview = client.post(url, {"issuer": issuer.pk, "file": file})
        assert "Matched: 1." in text_of(preview)
        assert owners() == []

        done = client.post(url, {"issuer": issuer.pk, "token": preview.context["token"]})
        assert owners() == [1001]
        assert done.url == reverse("office:payments")

    def test_the_only_issuer_need_not_be_chosen(self, issuer, staff):
        page = staff(seed.BILLING).get(reverse("office:import", args=["payments"]))
        assert page.context["form"]["issuer"].value() == issuer.pk

    def test_a_refused_upload_shows_its_cause(self, issuer, staff):
        file = SimpleUploadedFile("wyciag.sta", statement(("1.00", "Za gaz")).replace(b"PLN", b"EUR"))
        response = staff(seed.BILLING).post(
            reverse("office:import", args=["payments"]), {"issuer": issuer.pk, "file": file}
        )
        assert "EUR" in text_of(response)

    def test_staff_undo_a_wrong_match_and_make_the_right_one(self, issuer, january, settle, staff):
        neighbours = settle(world.contract(), "2026-02-01", 1200)
        bank(issuer, ("480.08", january.number))
        client, payment = staff(seed.BILLING), Payment.objects.get()
        url = reverse("office:payment", args=[payment.pk])
        assert "is on the account of" in text_of(client.post(url, {"customer": 1002}))

        client.post(reverse("office:decide_payment", args=[payment.pk]), {"undo": ""})
        assert january.number in text_of(client.get(reverse("office:payments"), {"waiting": "true"}))
        assert "There is no such customer." in text_of(client.post(url, {"customer": 7}))
        client.post(url, {"customer": 1002})

        assert (account(january).owed, account(neighbours).owed) == (Decimal("480.08"), 0)
        assert [each.kind for each in Entry.objects.filter(customer=january.customer)] == [
            "invoice",
            "payment",
            "undone",
        ]
        assert check_books() == []

    def test_a_credit_that_is_no_customers_leaves_the_queue(self, issuer, staff):
        bank(issuer, ("0.37", "Kapitalizacja odsetek"))
        client = staff(seed.BILLING)
        client.post(reverse("office:decide_payment", args=[Payment.objects.get().pk]))
        assert "Kapitalizacja" not in text_of(client.get(reverse("office:payments"), {"waiting": "true"}))
        assert "Kapitalizacja" in text_of(client.get(reverse("office:payments"), {"q": "odsetek"}))

    @pytest.mark.parametrize(
        ("typed", "count"),
        [("żaneta", 2), ("zmyslona ZANETA", 2), ("Zmyślona (gaz)", 1), ("müller", 1), ("ż.neta", 0), ("[\\", 0)],
    )
    def test_a_payer_is_found_however_the_bank_spelt_the_name(self, issuer, staff, typed, count):
        for payer, title in [("ŻANETA ZMYŚLONA", "(GAZ)"), ("ZMYSLONA ZANETA", "gaz"), ("MÜLLER", "gaz")]:
            Payment.objects.create(issuer=issuer, date="2026-02-05", amount=1, payer=payer, title=title, identity=payer)
        assert f"Found: {count}" in text_of(staff(seed.AUDIT).get(reverse("office:payments"), {"q": typed}))

    def test_customer_service_may_not_move_money(self, issuer, january, staff):
        bank(issuer, ("1.00", "Za gaz"))
        client, pk = staff(seed.SERVICE), Payment.objects.get().pk
        urls = [
            reverse("office:payment", args=[pk]),
            reverse("office:decide_payment", args=[pk]),
            reverse("office:enter_payment", args=[1001, issuer.pk]),
            reverse("office:refund", args=[1001, issuer.pk]),
            reverse("office:import", args=["payments"]),
        ]
        assert [client.post(url, {"customer": 1001}).status_code for url in urls] == [403] * 5
