import unicodedata

import pytest

from tests.billing.statements import layouts
from tests.billing.statements.files import PAYER, VIRTUAL, entry, mt940, transfers
from tests.billing.statements.layouts import NAME, cut

TITLE = "Opłata za gaz PGE/2026/000042 dziękuję"
PIECES = cut(TITLE, 27)


def described(text, encoding="utf-8"):
    (transfer,) = transfers(mt940(entry(text=text), closing="80,50").encode(encoding))
    return transfer


@pytest.mark.parametrize("layout", layouts.FIELD_86[:8])
def test_each_bank_gives_the_payer_and_a_clean_title(layout):
    transfer = described(layout(PIECES), "cp1250")
    assert (transfer.payer, transfer.payer_account, transfer.title, transfer.paid_to) == (NAME, PAYER, TITLE, "")


@pytest.mark.parametrize("separator", "<>|#$*@!&=%\\;:+/_")
def test_any_separator_parts_subfields(separator):
    transfer = described(layouts.unknown(PIECES, separator))
    assert (transfer.payer, transfer.payer_account, transfer.title) == (NAME, PAYER, TITLE)


def test_a_subfield_of_an_unknown_number_stays_out_of_the_title():
    assert described("020~00U12~20PGE/2026/0000~4025").title == "PGE/2026/0000"


@pytest.mark.parametrize(
    ("text", "paid_to"),
    [
        (layouts.pko(PIECES, f"SWRK {VIRTUAL}"), VIRTUAL),
        (layouts.pko(PIECES, "SWRK1234000000000042"), "1234000000000042"),
        (layouts.pko(PIECES, VIRTUAL), VIRTUAL),
        (layouts.pko([f"SWRK {VIRTUAL}"]), ""),
        (layouts.pocztowy(PIECES, VIRTUAL), VIRTUAL),
    ],
)
def test_the_customers_own_account(text, paid_to):
    transfer = described(text)
    assert (transfer.paid_to, transfer.payer_account) == (paid_to, PAYER)


def test_cash_paid_in_at_the_post_office_has_no_payers_account():
    transfer = described(layouts.pocztowy(PIECES, VIRTUAL, payer=""))
    assert (transfer.paid_to, transfer.payer_account, transfer.payer) == (VIRTUAL, "", NAME)


def test_one_polish_capital_after_a_subfields_number_tells_the_code_page():
    assert described("034~00PRZELEW~20gaz~32Łukasz Testowy", "cp852").payer == "Łukasz Testowy"


def test_a_long_title_runs_on_past_subfield_25():
    title = "x" * 150 + " PGE/2026/000042"
    assert described(f"020?00PRZELEW{layouts.tagged(cut(title, 27), '?')}").title == title


def test_an_accent_saved_apart_from_its_letter_does_not_hide_a_cut():
    title = "Opłata za styczeń PGE/2026/000042"
    file = layouts.in_every_layout(layouts.cut(title, 27))["pko"]
    assert transfers(unicodedata.normalize("NFD", file))[0].title == title
