"""An account's history as CSV."""

import io
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from billing.ledger.importing import import_payments
from billing.models import Payment
from billing.onboarding import seed
from config.common import spreadsheets
from tests import world
from tests.billing.money.steps import account, bank
from tests.billing.statements import layouts
from tests.billing.statements.files import PAYER, refusal, transfers
from tests.world import text_of

HEADER = (
    "#Data operacji;#Data księgowania;#Opis operacji;#Tytuł;#Nadawca/Odbiorca;#Numer konta;#Kwota;#Saldo po operacji"
)
PAID = f'2026-01-31;2026-02-01;PRZELEW PRZYCHODZĄCY;"PGE/2026/000001";"{layouts.NAME}";\'{PAYER}\';480,08;1 480,08'
FEE = '2026-02-01;2026-02-01;OPŁATA;"";"";\'\';-5,00;1 475,08'
UNUSUAL = "Kiedy,Ile,Od kogo,Za co\n01.02.2026,480.08,Bożena Śląska,PGE/2026/000001\n"
POINTED = [f"--column={each}" for each in ("Kiedy=date", "Ile=amount", "Od kogo=payer", "Za co=title")]


def history(*rows):
    return "\r\n".join(["#Klient;", "Sprzedawca Gazu;", "", HEADER, *rows]).encode("cp1250")


@pytest.fixture
def run(tmp_path, january):
    def with_file(content, *options):
        (path := tmp_path / "historia.csv").write_text(content)
        return world.command("import_payments", path, "--issuer", "pge", *options)

    return with_file


def test_usual_headings_need_no_layout(issuer, january):
    result = import_payments(history(PAID, FEE), issuer=issuer)
    assert (result.matched, result.outgoing, account(january).owed) == (1, 1, 0)
    paid = Payment.objects.get()
    assert (str(paid.date), paid.payer, paid.payer_account) == ("2026-02-01", layouts.NAME, PAYER)
    assert import_payments(history(FEE, PAID), issuer=issuer).known == 1
    assert bank(issuer, ("480.08", layouts.pko([january.number]))).known == 1


def test_other_headings_are_read_by_a_saved_layout(run, january):
    with pytest.raises(CommandError, match="--column HEADING=FIELD"):
        run(UNUSUAL)
    assert "Matched: 1." in run(UNUSUAL, *POINTED, "--save-layout", "Bank")
    assert "Already on file: 1." in run(UNUSUAL, "--layout", "Bank")


def test_the_same_history_read_by_other_columns_is_not_credited_twice(run, january):
    run(UNUSUAL, *POINTED)
    assert "Matched: 0. Waiting for staff: 1." in run(UNUSUAL, *POINTED[:2], POINTED[3])
    assert account(january).standing.balance == 0


def test_the_preview_offers_its_columns(issuer, staff):
    file = SimpleUploadedFile("historia.csv", UNUSUAL.encode())
    url = reverse("office:import", args=["payments"])
    assert "Od kogo" in text_of(staff(seed.BILLING).post(url, {"issuer": issuer.pk, "file": file}, follow=True))


@pytest.mark.parametrize("order", [1, -1])
def test_a_debit_without_its_sign_is_found_by_the_balance(order):
    second = PAID.replace("480,08;1 480,08", "100,00;1 575,08")
    assert len(transfers(history(*[PAID, FEE, second][::order]))) == 2
    assert "The balance moved the other way" in refusal(history(*[PAID, FEE.replace("-5", "5"), second][::order]))


def test_a_long_preamble_and_a_footer_are_passed_over():
    footer = [";;;;;;#Saldo końcowe;1 480,08 PLN", "Niniejszy dokument nie wymaga podpisu."]
    file = b"#Limit;\r\n0,00 PLN;\r\n" * 20 + history(PAID, *footer)
    assert [each.amount for each in transfers(file)] == [Decimal("480.08")]


@pytest.mark.parametrize(
    ("heading", "paid", "other", "said"),
    [
        ("Typ operacji", "Uznanie", "Obciążenie", "Row 3: The amount has no minus"),
        ("Status", "Zaksięgowana", "Odrzucona", "has not booked yet, skipped: 1"),
    ],
)
def test_money_that_did_not_come_is_no_payment(run, heading, paid, other, said):
    assert said in run(f"Data;Tytuł;Kwota;{heading}\n1.02.2026;Gaz;80,50;{paid}\n1.02.2026;Prąd;9,00;{other}\n")
    assert Payment.objects.get().amount == Decimal("80.50")


def test_a_title_in_columns_with_no_heading_can_be_pointed_at(run):
    file = 'Data,Kwota,Opis,,\n1.02.2026,480.08,Przelew,"Od: Bożena","Tytuł: PGE/2026/000001"\n'
    assert "Matched: 1." in run(file, "--column=D=title", "--column=E=title_2")


def test_a_workbook_with_a_column_for_each_side():
    book = io.BytesIO()
    rows = [
        ["Data", "Tytuł", "Obciążenia", "Uznania"],
        ["2026-02-01", "Gaz", "", "80,50"],
        ["2026-02-01", "Opłata", "5,00", ""],
    ]
    spreadsheets.write_sheets([rows], book)
    assert [each.amount for each in transfers(book.getvalue())] == [Decimal("80.50")]


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("customer,amount,date\n1001,80.50,2026-02-01\n", "no column for the title or the payer"),
        ("Data;Tytuł;Kwota operacji;Waluta operacji\n2026-02-01;Gaz;80,50;EUR\n", "EUR"),
        ("Data;Tytuł;Kwota;Waluta\n2026-02-01;Gaz;80,50;EUR\n", "EUR"),
        ("Data;Tytuł;Kwota;Numer konta\n2026-02-01;Gaz;80,50;2,71140E+25\n", "has rounded this number"),
    ],
)
def test_refusals(file, cause):
    assert cause in refusal(file)
