"""The journal, and the gas not yet billed. The figures are those of `books`."""

from collections import Counter

import pytest
from django.core.management import CommandError

from billing.corrections.cancelling import cancel_invoices
from billing.ledger.payments import refund, set_aside, undo_match
from billing.models import Entry, Invoice, Payment
from billing.models.bookkeeping import EXAMPLE_ACCOUNTS
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Message
from customers.models import Customer, Suspension
from tests import world
from tests.billing.reports.conftest import amount, pick, report


def turnover(rows):
    sums = Counter()
    for row in rows[:-1]:
        sums[row["Konto"]] += amount(row["Wn"]) - amount(row["Ma"])
    return sums


def test_a_forecast_is_an_advance_until_its_settlement(books):
    columns = ("Dowód", "Konto", "Wn", "Ma")
    assert pick(report("journal", "2026-01"), "Konto", "Wn", "Ma") == [
        "201 | 1309,53 | 0,00",
        "221 | 0,00 | 244,87",
        "845 | 0,00 | 1064,66",
        " | 1309,53 | 1309,53",
    ]
    assert pick(report("journal", "2026-02"), *columns)[:-1] == [
        "PGE/PK/2026-02/1 | 201 | 696,68 | 0,00",
        "PGE/PK/2026-02/1 | 845 | 1064,66 | 0,00",
        "PGE/PK/2026-02/1 | 760 | 163,63 | 0,00",
        "PGE/PK/2026-02/1 | 221 | 0,00 | 160,87",
        "PGE/PK/2026-02/1 | 731 | 0,00 | 1749,78",
        "PGE/PK/2026-02/1 | 702 | 0,00 | 14,32",
        "PGE/PK/2026-02/2 | 131 | 900,00 | 0,00",
        "PGE/PK/2026-02/2 | 249 | 0,00 | 900,00",
        "PGE/PK/2026-02/3 | 249 | 900,00 | 0,00",
        "PGE/PK/2026-02/3 | 201 | 0,00 | 900,00",
    ]


def test_the_accounts_agree_with_the_balances_the_register_and_the_bank(books, issuer):
    firm = Customer.objects.get(number=1002)
    refund(issuer, firm, amount=amount("50,00"), day=clock.today(), title="Zwrot", key="r", by=None)
    Payment.objects.create(issuer=issuer, date=clock.today(), amount=30, identity="unknown")
    set_aside(Payment.objects.create(issuer=issuer, date=clock.today(), amount=7000, identity="loan"))
    undo_match(firm.payments.get(), by=None)
    months = ("2025-12", "--to", "2026-03")
    sums = turnover(report("journal", *months))
    assert sum(sums.values()) == sums["845"] == 0
    assert sums["201"] == amount(report("balances", "2026-03-31")[-1]["Saldo"])
    assert -sums["221"] == amount(report("vat", *months)[-1]["VAT razem"])
    assert (sums["131"], sums["249"], sums["299"]) == (900 + 30 - 50, -930, -100)
    assert -sums["750"] == sum(entry.amount for entry in Entry.objects.filter(kind="interest"))


def test_books_that_disagree_give_no_journal(books, issuer, staff):
    stray = {"date": clock.today(), "due_on": clock.today(), "amount": 5, "customer": Customer.objects.first()}
    Entry.objects.create(issuer=issuer, kind="invoice", **stray)
    page = staff(seed.AUDIT).get("/office/accounting/", {"month": "2026-03", "download": "journal.csv"})
    assert "differ by 5,00 zł" in world.text_of(page)


def test_the_issuer_sets_its_own_accounts(books, staff):
    clerk = staff(seed.BILLING)
    assert "example account numbers" in world.text_of(clerk.get("/office/accounting/"))
    url = clerk.get("/office/accounting/", {"settings": 1}).url
    fields = {**EXAMPLE_ACCOUNTS, "receivables": "200-1-GAZ", "tax_office": "3023", "email": "a@example.com"}
    assert "example account numbers" not in world.text_of(clerk.post(url, fields, follow=True))
    response = clerk.get("/office/accounting/", {"month": "2026-01", "download": "journal.csv"})
    assert ";200-1-GAZ;" in response.getvalue().decode()
    assert "<KodUrzedu>3023<" in world.command("report", "jpk", "2026-01", "--issuer", "pge")


UNBILLED = ("Numer klienta", "Od", "Do", "Podstawa", "m³", "Netto razem")


def test_gas_billed_after_the_months_end_was_unbilled_at_it(books):
    assert pick(report("unbilled", "2026-01"), *UNBILLED)[0] == "1001 | 2026-01-01 | 2026-01-31 | odczyt | 500 | 965,04"
    assert (
        pick(report("unbilled", "2026-01"), "kWh", "Paliwo gazowe netto", "Abonament netto")[1]
        == "3410 | 600,32 | 7,16"
    )


def test_days_after_the_last_reading_are_estimated_unless_suspended(issuer, travel):
    """Of 2400 m³ a year, January takes 23% and February 7%. A cubic metre costs 11 × 17.416 gr."""
    _unread, read_later, cut_off = (world.contract() for _each in range(3))
    Suspension.objects.create(contract=cut_off, start=world.day("2026-01-01"), reason="Remont")
    world.contract(seller="gen")
    travel("2026-03-01")
    world.read(read_later, "2026-03-01", 1300)
    world.bill()
    assert pick(report("unbilled", "2026-01"), *UNBILLED) == [
        "1001 | 2026-01-01 | 2026-01-31 | szacunek | 552 | 1064,66",
        "1002 | 2026-01-01 | 2026-01-31 | między odczytami | 230 | 447,78",
        "1003 | 2026-01-01 | 2026-01-31 | szacunek | 0 | 7,16",
        "Razem |  |  |  | 782 | 1519,60",
    ]
    with pytest.raises(CommandError, match="not over yet"):
        report("unbilled", "2026-03")
    travel("2027-02-01")
    assert pick(report("unbilled", "2026-03"), "Od", "Do")[1] == "2026-03-01 | 2026-03-31"
    assert report("unbilled", "2027-01")[0]["Uwagi"].startswith("Bez wyceny: ")


def test_a_cancellation_reopens_the_advance_and_leaves_the_gas_unbilled(books, travel):
    cancel_invoices({Invoice.objects.get(sequence=2): Message("Pomyłka")}, now=clock.now())
    sums = turnover(report("journal", "2026-01", "--to", "2026-03"))
    assert (sums["845"], sums["731"], sums["760"]) == (amount("-1064,66"), amount("-600,32"), 0)
    travel("2026-04-01")
    assert [report("unbilled", month)[0]["Od"] for month in ("2026-02", "2026-03")] == ["2026-02-01", "2026-01-01"]
