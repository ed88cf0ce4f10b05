from datetime import date
from decimal import Decimal

import pytest

from tests.billing.statements.files import OWN, PAYER, entry, mbank, mt940, mt942, read, refusal, transfers

NAME = "BOŻENA ŚLĄSKA"
TITLE = "Należność za gaz, nr FV/2026/03/17"
FIRST, REST = "Należność za gaz, nr FV/202", "6/03/17"


def described(text, encoding="utf-8"):
    (transfer,) = transfers(mt940(entry(text=text), closing="80,50").encode(encoding))
    return transfer


def test_mbank_gives_the_customers_id():
    transfer = described(mbank(), "iso-8859-2")
    assert (transfer.booked_on, str(transfer.amount)) == (date(2026, 3, 3), "80.50")
    assert (transfer.payer, transfer.payer_account) == ("BOŻENA ŚLĄSKA UL. CICHA 3", PAYER)
    assert (transfer.title, transfer.paid_to) == ("Opłata za gaz, Świętokrzyska", "000000000042")


def test_labels_that_the_payer_typed_stay_in_the_title():
    title = "gaz; ID IPH: 7; TNR: 1.1; OD: taty"
    transfer = described(mbank(title=title))
    assert (transfer.title, transfer.paid_to) == (title, "000000000042")


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp852", f"020~00150\n~20{FIRST}\n~21{REST}\n~22\xa0\n~32{NAME}\n~33\xa0\n~38PL{PAYER}"),
        ("cp852", f"076\n:86:076~00COCGPRZELEW\n~20{TITLE}\n~21~22\n~29{PAYER}~3011402004\n~32{NAME}~34076"),
        ("cp852", f"240^00PRZELEW^34000\n^3011402004^38PL{PAYER}\n^20{FIRST}^21{REST}\n^32{NAME}"),
        ("cp1250", f"BZ28?00UZNANIE?20{FIRST}?\n21{REST}?32BOŻE\nNA ŚLĄSKA?38PL{PAYER[:9]}\n{PAYER[9:]}"),
    ],
    ids=["PKO BP", "ING", "Pekao", "Santander"],
)
def test_subfields(encoding, text):
    transfer = described(text, encoding)
    assert (transfer.payer, transfer.payer_account) == (NAME, PAYER)
    assert (transfer.title, transfer.paid_to) == (TITLE, "")


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("020~00150~20Za gaz~21marzec", "Za gaz marzec"),
        ("Wpłata w kasie\nczy to?20 zł", "Wpłata w kasie czy to?20 zł"),
        ("PGE/2026/000042/32/38", "PGE/2026/000042/32/38"),
        ("PGE/00123/2026/32", "PGE/00123/2026/32"),
        ("2026-10-20 gaz", "2026-10-20 gaz"),
        ("#20 za gaz", "#20 za gaz"),
        ("x" * 59 + " FV/20\n26/1", "x" * 59 + " FV/2026/1"),
    ],
)
def test_titles(text, title):
    assert described(text).title == title


def test_an_empty_subfield_is_empty_in_a_file_with_no_polish_letters():
    transfer = described("020~00150\n~20GAZ\n~21\xa0\n~32JAN KOT\n~33\xa0", "cp852")
    assert (transfer.title, transfer.payer) == ("GAZ", "JAN KOT")


@pytest.mark.parametrize(
    ("written", "account"), [("DE89 3704 0044 0532 0130 00", "DE89370400440532013000"), ("0" * 26, "")]
)
def test_payers_accounts(written, account):
    assert described(f"020~00150~38{written}").payer_account == account


@pytest.mark.parametrize(("written", "account"), [(f"/PL{OWN}", OWN), ("TESTPLPW/3201", "TESTPLPW/3201")])
def test_own_account_of_a_day_without_entries(written, account):
    (statement,) = read(mt940(closing="0,", account=written))
    assert (statement.account, list(statement.transfers), statement.outgoing) == (account, [], 0)


def test_only_payments_and_their_reversals_are_transfers():
    rows = [entry("C", "000000000100,5"), entry("RC", "30,"), entry("D", "9,"), entry("RD", "2,")]
    (statement,) = read(mt940(*rows, ":61:2603030303C0,00S940NONREF", closing="63,50"))
    assert [str(transfer.amount) for transfer in statement.transfers] == ["100.50", "-30.00"]
    assert statement.outgoing == 2


def test_the_booking_day_may_be_in_the_year_after_the_value_day():
    (transfer,) = transfers(mt940(entry(day="2512310102"), closing="80,50"))
    assert transfer.booked_on == date(2026, 1, 2)


def test_the_statements_own_note_is_not_a_title():
    (transfer,) = transfers(mt940(entry(), closing="80,50\n:86:NAME ACCOUNT OWNER"))
    assert transfer.title == "Za gaz"


def test_accounts_stay_apart():
    file = mt940(entry(), closing="80,50") + mt940(closing="0,00", account=PAYER)
    assert [(each.account, len(each.transfers)) for each in read(file)] == [(OWN, 1), (PAYER, 0)]


def test_parts_make_one_statement_and_none_may_be_missing():
    first = mt940(entry(), closing="80,50", marks="FM")
    last = mt940(entry(amount="1,"), opening="C260303PLN80,50", closing="81,50", marks="MF")
    (statement,) = read(first + last)
    assert [transfer.amount for transfer in statement.transfers] == [Decimal("80.50"), Decimal(1)]
    for file in (first, last, first + last.replace("PLN8", "PLN9")):
        assert f"part of the statement of account {OWN} is missing" in refusal(file)


def test_a_statement_must_balance():
    assert "give 80.50 zł, but the closing balance is 80.51 zł" in refusal(mt940(entry(), closing="80,51"))
    assert transfers(mt940(entry(), opening="D260302PLN100,", closing="D260303PLN19,50"))


@pytest.mark.parametrize("total", [":90C:1PLN80,00", ":90C:2PLN80,50", ":90D:1PLN5,00"])
def test_an_intraday_report_must_match_its_totals(total):
    assert "does not balance" in refusal(mt942(entry(), totals=[total]))


def test_an_intraday_report_without_totals_needs_its_end():
    file = mt942(entry(), totals=[])
    assert [transfer.title for transfer in transfers(file)] == ["Za gaz"]
    assert "cut short" in refusal(file.removesuffix("-\n"))


def test_one_foreign_account_refuses_the_file():
    euro = mt940(opening="C260302EUR1,", closing="C260303EUR1,", account=PAYER)
    assert f"account {PAYER} is in EUR" in refusal(mt940(entry(), closing="80,50") + euro)
    assert "is in USD" in refusal(mt942(totals=[]).replace("PLN", "USD"))


@pytest.mark.parametrize("row", [entry(amount="80.50"), entry(amount="80,001"), entry(day="2613010303")])
def test_a_damaged_entry_is_named_by_its_line(row):
    assert "Line 5 is damaged" in refusal(mt940(row, closing="80,00"))
