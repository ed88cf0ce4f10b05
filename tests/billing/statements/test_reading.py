from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from config.common.refusal import Refusal
from config.common.sheets import grid
from tests.billing.statements.files import camt, entry, mbank, mt940, mt942, read, refusal, row, transaction

STATEMENT = mt940(entry(text=mbank()), entry(text="020~00150\n~20Za gaz\n~32Bożena"), closing="161,00")
VALID = [
    STATEMENT,
    mt942(entry(text=mbank()), totals=[":90D:0PLN0,00", ":90C:1PLN80,50"]),
    camt(row(transaction()), closing="80.50"),
]
HEADER = "{1:F01TESTPLPWAXXX0000000000}{2:O940TESTPLPWN}{4:"
quick = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@pytest.mark.parametrize("file", VALID, ids=["MT940", "MT942", "camt.053"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1250"),
        lambda text: text.encode("cp852"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\r\r\n"),
        lambda text: text.replace(" \n", "\n"),
        lambda text: text.replace("\n", "  \n"),
        lambda text: f"\x01{text.rstrip()}\x03\n\x1a",
        lambda text: f"\n\n{text}\n\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(file, save):
    assert read(save(file)) == read(file)


@pytest.mark.parametrize("gap", ["", "\r\n"])
def test_swift_envelopes(gap):
    wrapped = HEADER + gap + STATEMENT.rstrip() + "}{5:{CHK:0}}"
    assert read(wrapped + wrapped) == read(STATEMENT) * 2


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)), "not text"),
        ("data;kwota\n2026-03-03;80,50\n", "not a bank statement"),
        ("<Faktura/>", "no camt.053 statement"),
        (STATEMENT + ":20:WYCIAG\n", "cut short"),
    ],
)
def test_what_is_not_a_statement(file, cause):
    assert cause in refusal(file)


def test_size_limit(monkeypatch):
    monkeypatch.setattr(grid, "MAX_MEGABYTES", 0)
    assert "over 0 MB" in refusal(STATEMENT)


@pytest.mark.parametrize("file", VALID, ids=["MT940", "MT942", "camt.053"])
def test_a_file_cut_anywhere_is_refused_or_loses_nothing(file):
    data, whole = file.encode(), read(file)
    for length in range(len(data)):
        with suppress(Refusal):
            assert read(data[:length]) == whole


def check_read_or_refused(data):
    try:
        statements = read(data)
    except Refusal as cause:
        message = str(cause)
    else:
        message = statements[0].account
        for transfer in (each for statement in statements for each in statement.transfers):
            assert transfer.amount.as_tuple().exponent == -2
            assert transfer.title.isprintable()
    assert message


@quick
@given(st.binary(max_size=300))
def test_any_bytes_are_read_or_refused(data):
    check_read_or_refused(data)


PATCHES = st.binary(max_size=4) | st.text("0123456789,.:/-\nCDRN<>~&", max_size=4).map(str.encode)
EDITS = st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 8), PATCHES), min_size=1, max_size=3)


@quick
@given(st.sampled_from(VALID), EDITS)
def test_any_mutation_is_read_or_refused(file, edits):
    data = bytearray(file.encode())
    for position, length, patch in edits:
        start = position % len(data)
        data[start : start + length] = patch
    check_read_or_refused(bytes(data))
