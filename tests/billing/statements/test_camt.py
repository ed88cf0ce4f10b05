from datetime import date

import pytest

from tests.billing.statements.files import (
    OWN,
    PAYER,
    VIRTUAL,
    camt,
    read,
    refusal,
    row,
    transaction,
    transfers,
)

REVERSAL = "<RvslInd>true</RvslInd>"
BATCH = (
    transaction(title="A", extra='<Amt Ccy="PLN">50</Amt>'),
    transaction(title="B", extra='<AmtDtls><TxAmt><Amt Ccy="PLN">30.5</Amt></TxAmt></AmtDtls>'),
)


@pytest.mark.parametrize(
    ("version", "status", "name"),
    [("02", "BOOK", "<Nm>Bożena Śląska</Nm>"), ("08", "<Cd>BOOK</Cd>", "<Pty><Nm>Bożena Śląska</Nm></Pty>")],
)
def test_a_payment(version, status, name):
    payment = row(transaction(name=name, title="Gaz &amp;\n abonament", to=VIRTUAL), status=status)
    (statement,) = read(camt(payment, closing="80.5", version=version))
    (transfer,) = statement.transfers
    assert (statement.account, transfer.booked_on, str(transfer.amount)) == (OWN, date(2026, 3, 3), "80.50")
    assert (transfer.payer, transfer.payer_account) == ("Bożena Śląska", PAYER)
    assert (transfer.title, transfer.paid_to) == ("Gaz & abonament", VIRTUAL)


def test_the_statements_own_account_is_not_a_customers():
    assert transfers(camt(row(transaction(to=OWN)), closing="80.50"))[0].paid_to == ""


def test_an_entry_without_details():
    file = camt(row(extra="<AddtlNtryInf>Wpłata w kasie</AddtlNtryInf>"), closing="80.50")
    assert [transfer.title for transfer in transfers(file)] == ["Wpłata w kasie"]


def test_a_batch_is_split():
    found = transfers(camt(row(*BATCH), closing="80.50"))
    assert [(each.title, str(each.amount)) for each in found] == [("A", "50.00"), ("B", "30.50")]


def test_a_batch_must_add_up():
    assert "add up to 80.50 zł, but 90.00 zł" in refusal(camt(row(*BATCH, amount="90"), closing="90"))
    assert "element Amt" in refusal(camt(row(transaction(), transaction()), closing="80.50"))


def test_reversals_debits_and_pending_entries():
    rows = [
        row(transaction(), amount="30", side="DBIT", extra=REVERSAL),
        row(amount="9", side="DBIT"),
        row(amount="2", extra=REVERSAL),
        row(amount="500", status="PDNG"),
        row(amount="0"),
    ]
    (statement,) = read(camt(*rows, opening="100", closing="63"))
    assert [(str(each.amount), each.payer_account) for each in statement.transfers] == [("-30.00", PAYER)]
    assert statement.outgoing == 2


def test_a_reversal_with_the_parties_turned_round():
    back = row(transaction(payer=OWN, to=PAYER), side="DBIT", extra=REVERSAL)
    (transfer,) = transfers(camt(back, opening="80.50", closing="0"))
    assert (transfer.payer_account, transfer.paid_to) == (PAYER, "")


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("ISO-8859-2", "iso-8859-2"), ("windows-1250", "utf-8"), ("UTF-8", "utf-16"), ("UTF-8", "cp1250")],
)
def test_encodings(declared, saved):
    file = camt(row(transaction()), closing="80.50", encoding=declared)
    assert transfers(file.encode(saved))[0].payer == "Bożena Śląska"


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (camt(row(), closing="80"), "does not balance"),
        (camt(closing="0", currency="EUR"), f"account {OWN} is in EUR"),
        (camt(closing="0").replace("CLBD", "CLAV"), "lacks its opening or closing balance"),
        (camt(row(amount="NaN"), closing="0"), "element Amt near line 6"),
        (camt(row(amount="0.001"), closing="0"), "element Amt near line 6"),
        (camt(row(side="UP"), closing="0"), "element CdtDbtInd"),
        (camt(closing="0").replace("?>", '?><!DOCTYPE Document [<!ENTITY gas "gaz">]>'), "DOCTYPE"),
        (camt(closing="0")[:-30], "cut short"),
    ],
)
def test_refusals(file, cause):
    assert cause in refusal(file)
