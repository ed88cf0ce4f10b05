from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.documents.pdf import render_html
from billing.ledger.interest import Rate, accruals, working_day_from
from billing.ledger.interest_notes import issue_interest_notes, uncharged_interest
from billing.ledger.payments import refund, undo_match
from billing.models import BusinessMark, InterestRate, Letter
from billing.onboarding import seed
from billing.onboarding.balances import Balance, enter_balance
from billing.retractions.way import Asked, take_back
from billing.retractions.ways import WAYS
from config.common import clock
from customers.models import Customer
from tests import world
from tests.billing.money.steps import account, approve_all, bank, grosz, open_debts, pay, reread
from tests.world import day, text_of

RATES = [Rate(day("2025-12-04"), Decimal("9.50")), Rate(day("2026-03-05"), Decimal("9.25"))]


def on_january(principal, days_from_5_march):
    """Due on 16 February, so late for 16 days at 9.5%, and then at 9.25%."""
    principal = Decimal(principal)
    return grosz(principal * Decimal("0.095") * 16 / 365) + grosz(
        principal * Decimal("0.0925") * days_from_5_march / 365
    )


def uncharged(invoice):
    return sum(line.amount for line in uncharged_interest(account(invoice)).values())


@pytest.fixture
def notes(travel):
    def on(today):
        travel(today)
        issued, skipped = issue_interest_notes(clock.today())
        assert skipped == []
        return [note.amount for note in issued]

    return on


@pytest.mark.parametrize(
    ("due", "moved_to"),
    [
        ("2026-03-06", "2026-03-06"),
        ("2026-03-07", "2026-03-09"),
        ("2026-04-05", "2026-04-07"),  # Easter
        ("2026-06-04", "2026-06-05"),  # Corpus Christi
        ("2024-12-24", "2024-12-24"),
        ("2025-12-24", "2025-12-29"),  # Christmas Eve is a holiday since 2025.
    ],
)
def test_a_due_date_moves_to_a_working_day(due, moved_to):
    assert working_day_from(day(due)) == day(moved_to)


@pytest.mark.parametrize(
    ("payments", "stretches"),
    [
        ({"2026-03-02": 3650}, []),
        ({"2026-03-03": 3650}, [(1, "0.95")]),
        ({}, [(2, "1.90"), (10, "9.25")]),
        ({"2026-02-20": 1825}, [(2, "0.95"), (10, "4.63")]),
        ({"2026-03-08": 1825}, [(2, "1.90"), (4, "3.70"), (6, "2.78")]),
        ({"2026-03-08": 1825, "2026-03-10": 1825}, [(2, "1.90"), (4, "3.70"), (2, "0.93")]),
    ],
)
def test_3650_zl_due_on_2_march_bears_a_tenth_of_the_rate_a_day_up_to_the_14th(payments, stretches):
    paid = [(day(on), Decimal(amount)) for on, amount in payments.items()]
    found = accruals(Decimal(3650), due_on=day("2026-03-02"), payments=paid, until=day("2026-03-14"), rates=RATES)
    assert [(each.span.days, str(each.interest)) for each in found] == stretches


def test_paying_on_the_monday_after_a_sunday_due_date_is_in_time(january, travel):
    travel("2026-06-01")
    pay(january, "480.08", on="2026-02-16")
    assert uncharged(january) == 0


def test_notes_wait_for_5_zl_and_for_a_month_and_charge_no_day_twice(january, notes):
    assert notes("2026-03-20") == []
    assert notes("2026-04-30") == [on_january("480.08", 57)]
    assert notes("2026-05-29") == []
    # The first note is overdue by now, and bears no interest itself.
    assert notes("2026-06-30") == [on_january("480.08", 118) - on_january("480.08", 57)]
    assert [note.number for note in Letter.objects.all()] == ["PGE/NO/2026/000001", "PGE/NO/2026/000002"]
    assert account(january).owed == january.gross + on_january("480.08", 118)
    assert check_books() == []


def test_interest_is_given_back_when_a_payment_turns_out_to_have_been_in_time(home, january, notes, settle):
    [charged] = notes("2026-04-30")
    later = settle(home, "2026-04-30", 1400)
    pay(january, "480.08", on="2026-02-10")
    assert notes("2026-05-01") == [-charged]
    assert open_debts(january) == [(later.number, str(later.gross))]
    assert january.number in render_html(Letter.objects.last())


@pytest.mark.parametrize("paid_late", [False, True])
def test_what_a_correction_takes_off_was_never_late(home, january, travel, paid_late):
    travel("2026-04-30")
    if paid_late:
        pay(january, "480.08", on="2026-04-29")
    reread(home, "2026-02-01", 1100)
    [correction] = approve_all()
    assert uncharged(january) == on_january(january.gross + correction.gross, 56 if paid_late else 57)


def test_a_reversed_payment_stops_no_interest(issuer, january, travel):
    bank(issuer, ("480.08", january.number))
    travel("2026-04-30")
    bank(issuer, ("-480.08", january.number))
    assert uncharged(january) == on_january("480.08", 57)


def test_nor_does_a_payment_that_was_somebody_elses(january, travel):
    payment = pay(january, "480.08")
    travel("2026-04-30")
    undo_match(payment, by=None)
    assert uncharged(january) == on_january("480.08", 57)


def test_a_refund_of_somebody_elses_money_is_owed_but_bears_no_interest(issuer, january, travel):
    pay(january, "480.08")
    stray = pay(january, "1000")
    travel("2026-04-30")
    refund(issuer, january.customer, amount=Decimal(1000), day=day("2026-03-01"), title="Zwrot", key="form", by=None)
    undo_match(stray, by=None)
    assert (account(january).owed, uncharged(january)) == (1000, 0)


def test_no_note_is_issued_on_an_unconfirmed_rate(january, travel):
    InterestRate.objects.filter(valid_from=day("2026-03-05")).update(confirmed=False)
    travel("2026-04-30")
    output = world.command("run_chores", "interest")
    assert "Interest notes: 0" in output
    assert "is unconfirmed" in output


@pytest.mark.parametrize(
    ("back_to", "owed", "still_raised"), [(1200, "480.08", []), (1100, "244.45", []), (1300, "480.08", ["235.64"])]
)
def test_a_correction_takes_back_an_earlier_raise_before_the_invoice_itself(
    home, january, travel, back_to, owed, still_raised
):
    """100, 200 and 300 m³ cost 244.45, 480.08 and 715.72."""
    travel("2026-04-10")
    for value in (1400, back_to):
        reread(home, "2026-02-01", value)
        [correction] = approve_all()
    assert [amount for _document, amount in open_debts(january)] == [owed, *still_raised]
    assert [line.amount for line in uncharged_interest(account(january)).values()] == [on_january(owed, 37)]
    page = render_html(correction)
    assert ("Całość pozostała z wcześniejszych dokumentów" in page, "Termin płatności" in page) == (True, False)


def test_a_business_pays_the_commercial_rate_which_ends_with_its_half_year(january, travel, notes, staff):
    Customer.objects.update(is_business=True)
    assert notes("2026-04-30") == [Decimal("13.44")]  # 480.08 × 14% × 73 / 365
    Customer.objects.update(is_public_healthcare=True)
    assert uncharged(january) == Decimal("11.52") - Decimal("13.44")  # at 12%
    travel("2027-01-02")
    assert "commercial interest rate to enter" in text_of(staff(seed.BILLING).get(reverse("office:home")))
    assert "No interest rate for this kind of debt" in world.command("run_chores", "interest")


def test_marking_a_business_reprices_its_past_only_if_staff_take_the_day_back(home, january, travel, settle):
    travel("2026-03-01")
    home.customer.is_business = True
    home.customer.save()
    february = settle(home, "2026-03-02", 1400)
    travel("2026-04-30")
    on_february = grosz(february.gross * Decimal("0.14") * 45 / 365)
    assert uncharged(january) == on_january("480.08", 57) + on_february
    take_back(WAYS["business-mark"], BusinessMark.objects.get().pk, Asked("Firma od zawsze", None, clock.now()))
    assert uncharged(january) == Decimal("13.44") + on_february


@pytest.mark.parametrize(("first_day", "interest"), [(None, 0), (day("2026-01-01"), Decimal("9.50"))])
def test_an_opening_debt_bears_interest_from_the_day_given(issuer, home, travel, first_day, interest):
    today = travel("2026-01-10").date()
    debt = Balance(1001, Decimal(3650), day("2026-01-05"), due=day("2025-11-03"), interest_from=first_day)
    assert uncharged(enter_balance(debt, today=today, by=None)) == interest  # 3650 × 9.5% × 10 / 365


def test_staff_issue_notes_with_a_button_and_the_customer_sees_theirs(home, january, travel, staff, visitor):
    travel("2026-04-30")
    staff(seed.BILLING).post(reverse("office:chore", args=["interest"]))
    assert "PGE/NO/2026/000001" in text_of(visitor(world.login_of(home)).get(reverse("portal:statements")))
