from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.audit.books import check_books
from billing.ledger.interest_notes import issue_interest_notes
from billing.ledger.payments import enter_payment
from billing.ledger.queries import account_of
from billing.ledger.reminders import issue_reminders
from billing.models import Entry, InterestRate, Issuer
from billing.onboarding import seed
from billing.onboarding.balances import import_balances, parse_amount, withdraw_balance
from config.common import clock
from config.common.refusal import Refusal
from tests import world

HEADER = "customer,amount,date,due,document,issuer\n"


@pytest.fixture
def contracts(confirmed, travel):
    travel("2026-03-10")
    world.issuer()
    return world.contract(), world.contract()


def take(*rows):
    return import_balances((HEADER + "\n".join(rows)).encode())


def account(contract):
    return account_of(Issuer.objects.get(company__code="pge"), contract.customer, clock.today())


def test_the_first_invoice_brings_a_debt_or_an_overpayment_forward(contracts):
    take("1001,100.00,2026-01-01,2025-12-20,FV/12", "1001,20.50,2026-01-01,2026-01-10,FV/13", "1002,-80,2026-01-01")
    world.calorific()
    for contract in contracts:
        world.read(contract, "2026-03-01", 1600)
    owing, overpaid = sorted(world.bill(), key=lambda invoice: invoice.customer.number)
    assert owing.amount_due == owing.gross + Decimal("120.50")
    assert overpaid.amount_due == overpaid.gross - 80
    assert check_books() == []


def test_a_polish_spreadsheet_is_read_by_the_command_and_again_changes_nothing(contracts, tmp_path):
    file = tmp_path / "salda.csv"
    file.write_text(
        "Nr klienta;Saldo [zł];Stan na dzień\n1001;1 234,56 zł;31.12.2025\n1002;0,00;31.12.2025\n", "cp1250"
    )
    assert "New rows: 1." in world.command("import_balances", file)
    assert "New rows: 0." in world.command("import_balances", file)
    entry = Entry.objects.get()
    assert (entry.amount, entry.due_on, entry.reference) == (
        Decimal("1234.56"),
        world.day("2025-12-31"),
        "Saldo otwarcia",
    )


@pytest.mark.parametrize(
    ("text", "amount"),
    [("1.234,5", "1234.50"), ("PLN 7", "7"), ("(120,50 zł)", "-120.50"), ("120,50-", "-120.50"), ("12,5000", "12.50")],
)
def test_amounts_as_accounting_programs_print_them(text, amount):
    assert parse_amount(text) == Decimal(amount)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("9999,5,2026-01-01", "column customer: There is no customer 9999"),
        ("1002,1.200,2026-01-01", "column amount: .* złoty and grosze"),
        ("1002,0.1234,2026-01-01", "column amount: .* złoty and grosze"),
        ("1002,(-5),2026-01-01", "column amount: .* not a number"),
        ("1002,99999999999999,2026-01-01", "column amount: .* too large"),
        ("1002,5,2026-03-11", "column date: This day is in the future"),
        ("1002,5,2026-01-01,,,gen", "column issuer: The company “gen” is not an issuer"),
        ("1001,5,2026-01-01", "column document: Row 2 has the same customer"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_stored(contracts, row, cause):
    with pytest.raises(Refusal, match=f"Row 3, {cause}"):
        take("1001,5,2026-01-01", row)
    assert not Entry.objects.exists()


def test_a_customer_of_two_issuers_needs_the_column(contracts):
    gen = world.issuer("gen")
    world.contract(customer=1001, seller="gen")
    with pytest.raises(Refusal, match="whose account this is: gen, pge"):
        take("1001,5,2026-01-01")
    take("1001,5,2026-01-01,,,GEN")
    assert Entry.objects.get().issuer == gen


def test_a_wrong_balance_is_withdrawn_and_its_old_file_does_not_bring_it_back(contracts):
    wrong, right = "1001,500,2026-01-01", "1001,50,2026-01-01"
    take(wrong)
    with pytest.raises(Refusal, match="withdraw it first"):
        take(right)
    entry = Entry.objects.get()
    for _twice in range(2):
        withdraw_balance(entry, today=clock.today(), by=None)
    assert [take(row).new for row in (wrong, right, wrong)] == [0, 1, 0]
    assert [debt.open for debt in account(contracts[0]).standing.open_debts] == [50]
    assert account(contracts[0]).owed == 50
    assert check_books() == []


def test_an_old_debt_is_paid_by_its_old_number_is_reminded_of_and_bears_no_interest(contracts):
    InterestRate.objects.update(confirmed=True)
    take("1001,9000,2026-01-01,2025-11-01,FV/12", "1001,70,2026-01-01,2025-12-01,FV/123")
    ours, today = account(contracts[0]), clock.today()
    enter_payment(ours.issuer, ours.customer, amount=Decimal(70), day=today, title="za gaz, fv 123", key="k", by=None)
    (reminder,) = issue_reminders(today)
    assert [(debt.document, debt.amount) for debt in reminder.details.debts] == [("FV/12", 9000)]
    assert issue_interest_notes(today) == ([], [])


def test_the_books_notice_a_doubled_balance_and_a_withdrawal_of_another_amount(contracts):
    take("1001,500,2026-01-01", "1002,10,2026-01-01")
    first, second = Entry.objects.values(*(field.attname for field in Entry._meta.fields))
    Entry.objects.create(**first | {"id": None})
    Entry.objects.create(
        **second | {"id": None, "kind": "opening_undone", "undoes_id": second["id"], "amount": Decimal(-11)}
    )
    doubled, unequal = map(str, check_books())
    assert "customer 1001 is entered more than once" in doubled
    assert "disagrees with what it withdraws" in unequal


def test_a_clerk_previews_enters_and_withdraws_a_balance(contracts, staff):
    clerk, page = staff(seed.BILLING), "/office/setup/balances/"
    form = {"customer": "1001", "issuer": Issuer.objects.get().pk, "side": "-1", "amount": "80,5", "day": "1.01.2026"}
    assert "There is no customer 7" in world.text_of(clerk.post(f"{page}new/", form | {"customer": "7"}))
    assert "Overpayment · PGE Obrót S.A. 80,50 zł" in world.text_of(clerk.post(f"{page}new/", form))
    assert not Entry.objects.exists()
    for _twice in range(2):
        clerk.post(f"{page}new/", form | {"confirm": ""})
    assert "Overpayments taken over 80,50 zł" in world.text_of(clerk.get(page))

    assert "is withdrawn" in world.text_of(clerk.post(f"{page}{Entry.objects.get().pk}/", follow=True))
    assert account(contracts[0]).standing.balance == 0


def test_a_clerk_imports_a_file_after_a_preview(contracts, staff):
    clerk, page = staff(seed.BILLING), "/office/files/import/balances/"
    preview = clerk.post(page, {"file": SimpleUploadedFile("salda.csv", f"{HEADER}1001,5,2026-01-01".encode())})
    assert not Entry.objects.exists()
    clerk.post(page, {"token": preview.context["token"]})
    assert Entry.objects.get().entered_by.is_staff
