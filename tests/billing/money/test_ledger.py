from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse

from billing.audit.books import check_books
from billing.ledger.interest_notes import issue_interest_notes
from billing.ledger.payments import match_payment, refund, undo_match
from billing.ledger.queries import accounts_of
from billing.models import Entry, Payment, RefundRequest
from billing.onboarding import seed
from billing.reports.balances import balances_on
from config.common import clock
from config.common.refusal import Refusal
from tests import world
from tests.billing.money.steps import account, gross, open_debts, pay
from tests.world import text_of


@pytest.mark.parametrize("change", [lambda rows: rows.update(amount=1), lambda rows: rows._raw_delete(rows.db)])
def test_the_database_refuses_to_change_an_entry(january, change):
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        change(Entry.objects.all())


@pytest.mark.parametrize(("paid", "forward"), [("400.00", "80.08"), ("500.00", "-19.92")])
def test_underpayment_joins_the_next_invoice_and_overpayment_lowers_it(home, january, settle, paid, forward):
    pay(january, paid)
    february = settle(home, "2026-03-01", 1400)
    assert (february.balance_forward, february.amount_due) == (Decimal(forward), gross(2200) + Decimal(forward))


def test_money_goes_to_the_invoice_that_it_names_and_otherwise_to_the_oldest(home, january, settle):
    february = settle(home, "2026-03-01", 1400)
    pay(january, "100", title=february.number)
    pay(january, "50")
    assert open_debts(january) == [(january.number, "430.08"), (february.number, "380.08")]


def test_each_issuer_keeps_its_own_account(home, january, settle):
    world.issuer("gen")
    other = settle(world.contract(customer=1001, seller="gen"), "2026-02-01", 1100)
    pay(january, "1000")
    balances = [each.standing.balance for each in accounts_of([home.customer_id], clock.today())]
    assert (other.balance_forward, balances) == (0, [Decimal("-519.92"), other.gross])


class TestOrder:
    """An invoice in arrears, an interest note on it, and a newer invoice."""

    @pytest.fixture
    def debts_with(self, issuer, settle, travel):
        def build(seller):
            world.issuer(seller)
            contract = world.contract(seller=seller)
            old = settle(contract, "2026-02-01", 1200)
            travel("2026-06-01")
            [note], _skipped = issue_interest_notes(clock.today())
            return old, note, settle(contract, "2026-06-02", 1400)

        return build

    def test_gen_takes_interest_then_arrears_then_the_next_period(self, debts_with):
        old, note, new = debts_with("gen")
        pay(old, note.amount + old.gross - 1)
        assert open_debts(old) == [(old.number, "1.00"), (new.number, str(new.gross))]

    def test_the_others_take_invoices_first(self, debts_with):
        old, note, new = debts_with("pge")
        pay(old, old.gross + new.gross - 1)
        assert open_debts(old) == [(note.number, str(note.amount)), (new.number, "1.00")]

    def test_money_that_names_an_interest_note_pays_it(self, debts_with):
        old, note, new = debts_with("pge")
        pay(old, note.amount, title=note.number)
        assert [document for document, _amount in open_debts(old)] == [old.number, new.number]


@pytest.mark.parametrize(
    ("today", "band"),
    [("02-16", 0), ("02-17", 1), ("03-18", 1), ("03-19", 2), ("04-17", 2), ("04-18", 3), ("05-17", 3), ("05-18", 4)],
)
def test_a_debt_due_on_16_february_ages_in_bands_of_30_days(january, travel, today, band):
    travel(f"2026-{today}")
    assert account(january).by_age.index(january.gross) == band


def test_the_aged_debt_report_lists_only_debtors(january, settle, travel, staff):
    pay(settle(world.contract(name="Bożydar Rzetelny"), "2026-02-01", 1200), "480.08")
    travel("2026-03-19")
    client = staff(seed.AUDIT)
    page = text_of(client.get(reverse("office:debts")))
    assert "Żaneta Przykładowa" in page
    assert "Rzetelny" not in page
    export = client.get(reverse("office:debts"), {"export": "csv"}).getvalue().decode()
    assert [cell.replace(",", ".") for cell in export.splitlines()[1].split(";")[3:]] == [
        *["0.00", "0.00", "480.08", "0.00", "0.00"],
        "480.08",
    ]


def test_staff_enter_a_payment_once_however_often_the_form_is_sent(issuer, january, staff):
    client, url = staff(seed.BILLING), reverse("office:enter_payment", args=[1001, issuer.pk])
    form = {"amount": "400,08", "day": "01.02.2026", "title": "Gotówka w kasie", "key": "form", "confirm": ""}
    for bad in ({"amount": "-5"}, {"amount": "0,001"}, {"day": "02.02.2026"}):
        assert client.post(url, form | bad).context["form"].errors
    client.post(url, form)
    page = text_of(client.post(url, form, follow=True))
    assert (Payment.objects.count(), account(january).owed) == (1, 80)
    assert "Gotówka w kasie" in page


def test_a_customer_asks_for_an_overpayment_back_and_staff_record_it(issuer, home, january, visitor, staff):
    customer, ask = visitor(world.login_of(home)), reverse("portal:refund", args=[1001, issuer.pk])
    assert customer.get(ask).status_code == 404
    pay(january, "500.08")
    assert customer.post(ask, {"account": "123"}).context["form"].errors
    assert visitor(world.login_of(world.contract())).post(ask, {"account": world.ACCOUNT}).status_code == 404
    customer.post(ask, {"account": world.ACCOUNT})

    office, url = staff(seed.BILLING), reverse("office:refund", args=[1001, issuer.pk])
    assert "Refund asked for" in text_of(office.get(reverse("office:account", args=[1001, issuer.pk])))
    form = {"amount": "20", "day": "01.02.2026", "title": "Zwrot", "key": "form", "confirm": ""}
    assert "The account holds only 20" in text_of(office.post(url, form | {"amount": "20,01"}))
    office.post(url, form)
    office.post(url, form)

    assert (account(january).standing.balance, RefundRequest.objects.count()) == (0, 0)
    assert check_books() == []


def test_the_portal_shows_what_is_paid_due_and_overdue(home, january, settle, visitor):
    pay(january, "480.08")
    settle(home, "2026-03-01", 1400)
    settle(home, "2026-04-01", 1500)
    client = visitor(world.login_of(home))

    listed = text_of(client.get(reverse("portal:invoices"))).split("PGE/2026/")[1:]
    assert [[word for word in ("due", "overdue", "paid") if word in each.split()] for each in listed] == [
        ["due"],
        ["overdue"],
        ["paid"],
    ]
    for url in (reverse("home"), reverse("portal:statements")):
        assert "480.08 zł is overdue since" in text_of(client.get(url)).replace(",", ".")


def test_the_statement_has_a_running_balance(january):
    pay(january, "400")
    pay(january, "100")
    assert [str(balance) for _entry, balance in account(january).statement] == ["-19.92", "80.08", "480.08"]


def test_a_payment_moved_to_its_owner_counts_once_on_the_days_between(issuer, january, settle, travel):
    other = settle(world.contract(), "2026-02-01", 1200)
    payment = pay(january, "100")
    travel("2026-03-03")
    undo_match(payment, by=None)
    match_payment(payment, other.customer, by=None)
    owed = [row[3] for row in balances_on(issuer, world.day("2026-02-28")).rows]
    assert owed == [Decimal("480.08"), Decimal("380.08")]


def test_a_refund_cannot_be_dated_before_the_overpayment(issuer, january, travel):
    travel("2026-03-03")
    pay(january, "1000")
    with pytest.raises(Refusal, match="did not hold that much yet"):
        refund(issuer, january.customer, amount=Decimal(100), day=world.day("2026-03-02"), title="", key="k", by=None)
