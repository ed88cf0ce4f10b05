import pytest

from tests.billing.statements.files import (
    PAYER,
    camt,
    entry,
    identities,
    mbank,
    mt940,
    mt942,
    row,
    transaction,
)

TNR = "180621000000123.010001"
REFERENCE = "4410500600007700"
SUBFIELDS = f"020~00150~20ZA~21GAZ~32BOZENA SLASKA~33UL. CICHA 3~38PL{PAYER}"


def alone(**fields):
    return identities(mt940(entry(**fields), closing="80,50"))


def test_an_intraday_report_and_the_statement_agree():
    report = mt942(entry(text=mbank(), day="2603010301"), totals=[":90D:0PLN0,", ":90C:1PLN80,50"])
    assert identities(report) == alone(text=mbank())


@pytest.mark.parametrize(
    ("fields", "extra"),
    [
        ({"text": mbank(tnr=TNR)}, f"<Refs><TxId>{TNR}</TxId></Refs>"),
        ({"reference": REFERENCE}, f"<Refs><AcctSvcrRef>{REFERENCE}</AcctSvcrRef></Refs>"),
        ({"text": SUBFIELDS}, "<Refs><AcctSvcrRef>NOTPROVIDED</AcctSvcrRef></Refs>"),
    ],
)
def test_mt940_and_camt_agree(fields, extra):
    assert alone(**fields) == identities(camt(row(transaction(extra=extra)), closing="80.50"))


def test_real_references_part_equal_payments_in_separate_files():
    assert alone(text=mbank(tnr=TNR)) != alone(text=mbank(tnr="180621000000124.010001"))
    assert alone(reference=REFERENCE) != alone(reference="4410500600007701")


@pytest.mark.parametrize("reference", ["NONREF", "2", "0000000000000002", "20260303/0002", "MB260303000002"])
def test_a_running_number_is_no_reference(reference):
    assert alone(reference=reference) == alone()
    assert alone(reference=reference) != alone(reference=reference, text="Za marzec")


@pytest.mark.parametrize("fields", [{}, {"reference": REFERENCE}, {"text": mbank()}])
def test_equal_payments_and_a_reversal_all_differ(fields):
    found = identities(mt940(entry(**fields), entry(**fields), entry("RC", **fields), closing="80,50"))
    assert len(set(found)) == 3
    assert found[:1] == alone(**fields)
    assert max(map(len, found)) <= 64


def test_overlapping_statements_agree():
    longer = mt940(entry(day="2603020302"), entry(), entry(), closing="241,50")
    shorter = mt940(entry(), entry(), opening="C260302PLN80,50", closing="241,50")
    assert identities(longer)[1:] == identities(shorter)
    assert len(set(identities(longer + shorter))) == 3


@pytest.mark.parametrize("marks", [("FM", "MF"), ("FF", "FF")])
def test_equal_payments_in_consecutive_parts_differ(marks):
    first = mt940(entry(), closing="80,50", marks=marks[0])
    second = mt940(entry(), opening="C260303PLN80,50", closing="161,00", marks=marks[1])
    assert identities(first + second) == identities(mt940(entry(), entry(), closing="161,00"))


def test_a_repeated_statement_of_a_swept_account_adds_nothing():
    swept = mt940(entry(), entry("D"), opening="C260303PLN0,00", closing="0,00")
    assert len(set(identities(swept + swept))) == 1


def test_the_account_is_part_of_the_identity():
    assert identities(mt940(entry(), closing="80,50", account=PAYER)) != alone()
