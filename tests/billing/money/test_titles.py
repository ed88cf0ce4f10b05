"""A title never picks a wrong invoice, wherever a bank cuts it."""

from decimal import Decimal

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from billing.ledger.titles import invoices_named, opening_debts_named
from billing.models import Invoice
from billing.onboarding.balances import Balance, enter_balance
from config.common import clock
from tariffs.models import Company
from tests import world
from tests.billing.statements.files import transfers
from tests.billing.statements.layouts import cut, in_every_layout

# Each is what another becomes when it is cut, or runs on into a subfield's number, a date or an amount.
SEQUENCES = [*range(1, 100), 125, 202, 420, 421, 425, 2026, 4221, 100_000, 1_000_000, 1_000_002, 10_000_020]


def own_amount(sequence):
    return Decimal(1000 + SEQUENCES.index(sequence))


@pytest.fixture
def invoices(january):
    """With January's as number 1, an invoice for each of the sequences, all of different amounts."""
    fields = Invoice.objects.filter(pk=january.pk).values().get() | {"id": None, "contract_id": None}
    return Invoice.objects.bulk_create(
        Invoice(**fields | {"sequence": each, "number": f"PGE/2026/{each:06}", "gross": own_amount(each)})
        for each in SEQUENCES[1:]
    )


def named(issuer, title, amount="80.50", other_titles=()):
    return [each.sequence for each in invoices_named(issuer, title, amount=Decimal(amount), other_titles=other_titles)]


def named_in_every_layout(issuer, pieces, amount):
    read = {name: transfers(file)[0] for name, file in in_every_layout(pieces).items()}
    readings = {(each.title, each.other_titles): name for name, each in read.items()}
    return {name: named(issuer, title, amount, others) for (title, others), name in readings.items()}


@pytest.mark.parametrize("width", [27, 35])
def test_a_number_cut_anywhere_by_a_banks_width_is_put_together(issuer, invoices, width):
    for position in range(17):
        pieces = cut(f"{'z' * (width - position - 1)} PGE/2026/000042 dziekuje", width)
        found = named_in_every_layout(issuer, pieces, own_amount(42))
        assert all(each == [42] for each in found.values()), (pieces, found)


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    sequence=st.sampled_from([42, 4, 420, 100_000, 1_000_000, 1_000_002, 10_000_020]),
    slash=st.sampled_from(["/", "", " ", "-"]),
    lead=st.integers(0, 40),
    lost=st.integers(0, 7),
    after=st.sampled_from(["", " 25 zl", " 125,00", " 2", " 0", " 20260303", " 1002", " za 02/2026", "/TXT/21"]),
    width=st.sampled_from([27, 35, 65]) | st.integers(20, 34),
    trims=st.booleans(),
    pays_exactly=st.booleans(),
)
@example(sequence=1_000_000, slash="/", lead=8, lost=0, after=" 2", width=24, trims=False, pays_exactly=False)
@example(sequence=42, slash=" ", lead=2, lost=3, after=" 125,00", width=20, trims=False, pays_exactly=False)
def test_no_cut_picks_a_wrong_invoice(issuer, invoices, sequence, slash, lead, lost, after, width, trims, pays_exactly):
    number = slash.join(["PGE", "2026", f"{sequence:06}"])
    number = number[: len(number) - lost]
    # Cut to another invoice's whole number, with words after it, it is that number to any reader.
    if lost and after and len(f"{sequence:06}") - lost >= 6:
        after = ""
    pieces = cut(f"{'z' * lead} {number}{after}".strip(), width)
    pieces = [piece.strip() for piece in pieces] if trims else pieces
    amount = own_amount(sequence) if pays_exactly else "80.50"
    for layout, found in named_in_every_layout(issuer, pieces, amount).items():
        assert found in ([], [sequence]), (layout, pieces)


@pytest.mark.parametrize(
    ("title", "meant"),
    [
        ("PGE/2026/0000 42", 42),
        ("PGE/2026/000 042", 42),
        ("PGE/2026/0000421002", 42),
        ("PGE 2026 000 125,00", 125),
        ("PGE/2026/000025 zł", 25),
        ("PGE/2026/000125,00", 125),
        ("PGE/2026/100000", 100_000),
    ],
)
def test_a_doubtful_number_counts_only_with_the_invoices_own_amount(issuer, invoices, title, meant):
    assert named(issuer, title) == []
    assert named(issuer, title, own_amount(meant)) == [meant]


def test_an_amount_that_two_invoices_share_settles_nothing(issuer, january, settle):
    twin = settle(world.contract(), "2026-02-01", 1200)
    assert twin.gross == january.gross
    assert named(issuer, "PGE/2026/0000 02", january.gross) == []


def test_the_end_of_another_issuers_code_is_not_ours(issuer, january):
    assert named(issuer, "FVPGE/2026/000001") == [1]
    Company.objects.filter(pk=world.issuer("gen").company_id).update(code="vpge")
    assert named(issuer, "FVPGE/2026/000001") == []


def test_an_opening_balances_number_may_be_the_start_of_anothers(issuer, home):
    world.contract()
    for customer, document in ((1001, "FV/12"), (1002, "FV/123")):
        enter_balance(Balance(customer, Decimal(50), clock.today(), document=document), today=clock.today(), by=None)
    assert len(opening_debts_named(issuer, "za FV/12", Decimal(50))) == 2
    assert len(opening_debts_named(issuer, "za FV/12 dziękuję", Decimal(50))) == 1
