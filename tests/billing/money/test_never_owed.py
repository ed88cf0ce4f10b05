"""What was never owed was never late, and money paid for a cancelled invoice pays its replacement."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.corrections.operations import dismiss_correction
from billing.ledger.interest_notes import issue_interest_notes, uncharged_interest
from billing.ledger.letters import is_void
from billing.ledger.notices import disconnection, issue_notice, record_receipt
from billing.ledger.payments import refund
from billing.ledger.reminders import issue_reminders
from billing.models import CorrectionDraft, Entry
from config.common import clock
from tests import world
from tests.billing.money.steps import (
    account,
    approve_all,
    balance,
    cancel,
    drafts,
    fee,
    forecast,
    gross,
    leave,
    open_debts,
    pay,
    reread,
)
from tests.world import day, text_of

pytestmark = pytest.mark.usefixtures("books_check")


def interest(invoice):
    """Charged so far, and accrued besides."""
    charged = sum(entry.amount for entry in Entry.objects.filter(kind="interest"))
    return charged + sum(line.amount for line in uncharged_interest(account(invoice)).values())


def test_a_tenant_who_left_paid_up_owes_no_interest_on_later_forecasts(home, january, travel):
    pay(january, "480.08")
    for month in range(2, 7):
        travel(f"2026-0{month}-02")
        forecast()
        issue_interest_notes(clock.today())
    assert interest(january) > 20
    leave(home, "2026-02-01", 1200)
    assert (interest(january), balance(home)) == (0, "0.00")


def test_a_mistyped_forecast_draws_no_interest_and_its_notice_falls_away(issuer, travel, visitor):
    home = world.contract(annual_m3=24000, seller_group="W3")
    travel("2026-01-02")
    wrong = forecast()
    travel("2026-02-20")
    issue_interest_notes(clock.today())
    issue_reminders(clock.today())
    record_receipt(issue_notice(issuer, home.customer, today=clock.today()), day=clock.today(), today=clock.today())
    travel("2026-03-20")
    assert disconnection(account(wrong)).is_allowed

    home.annual_m3 = 2400
    home.save()
    approve_all()
    assert (balance(home), interest(wrong), disconnection(account(wrong)).is_allowed) == ("965.50", 0, False)
    assert text_of(visitor(world.login_of(home)).get(reverse("portal:statements"))).count("no longer applies") == 3


@pytest.mark.parametrize("is_settled", [False, True])
def test_nor_does_one_that_is_mended_after_its_days_were_read(issuer, travel, is_settled):
    home = world.contract(annual_m3=24000, seller_group="W3")
    travel("2026-01-02")
    wrong = forecast()
    travel("2026-03-01")
    issue_interest_notes(clock.today())
    world.read(home, "2026-03-01", 1400)
    if is_settled:
        world.bill()
    home.refresh_from_db()
    home.annual_m3 = 2400
    home.save()
    world.bill()
    approve_all()
    assert (balance(home), interest(wrong)) == (str(gross(4400, subscription="14.32")), 0)


def test_a_settlement_that_goes_with_its_forecast_has_its_own_draft_only_if_that_is_dismissed(issuer, travel, settle):
    home = world.contract(annual_m3=24000, seller_group="W3")
    travel("2026-01-02")
    wrong = forecast()
    settlement = settle(home, "2026-03-01", 1400)
    home.refresh_from_db()
    home.annual_m3 = 2400
    home.save()
    reread(home, "2026-03-01", 1300)
    less = gross(3300, subscription="14.32") - gross(4400, subscription="14.32")
    assert drafts() == {wrong: less}
    dismiss_correction(CorrectionDraft.objects.get(), by=world.login_of(home))
    assert {each.invoice: each.difference for each in CorrectionDraft.objects.filter(dismissed_by=None)} == {
        settlement: less
    }


def test_a_mistyped_forecast_that_was_paid_in_time_and_settled_is_left_alone(issuer, travel, settle):
    home = world.contract(annual_m3=24000, seller_group="W3")
    travel("2026-01-02")
    pay(forecast(), "9566.30")
    settle(home, "2026-03-01", 1400)
    home.refresh_from_db()
    home.annual_m3 = 2400
    home.save()
    assert approve_all() == []


def test_a_credit_that_is_cancelled_and_given_again_by_a_later_run_was_never_a_debt(home, travel, settle):
    travel("2026-01-02")
    instalment = forecast()
    pay(instalment, "965.50")
    credit = settle(home, "2026-02-01", 1200)
    # 965.50 - 480.08
    refund(credit.issuer, home.customer, amount=Decimal("485.42"), day=clock.today(), title="Zwrot", key="k", by=None)
    cancel(credit)
    travel("2026-04-01")
    world.bill()
    assert (balance(home), interest(credit)) == ("0.00", 0)


def test_a_replacement_that_comes_late_takes_no_credit_back_from_a_bill_in_between(home, january, travel):
    pay(january, "480.08")
    cancel(january)
    fee(home, "100", separately=True)
    assert open_debts(january) == []
    travel("2026-04-01")
    (again,) = world.bill()
    assert (open_debts(january), interest(january)) == ([(again.number, "123.00")], 0)


def test_nor_from_a_bill_that_was_not_yet_due_at_the_cancellation(home, january, travel):
    pay(january, "480.08")
    travel("2026-02-20")
    fee(home, "100", separately=True)
    cancel(january)
    travel("2026-04-01")
    (again,) = world.bill()
    assert (open_debts(january), interest(january)) == ([(again.number, "123.00")], 0)


def test_interest_that_is_given_back_took_no_money_from_a_debt(home, january, travel):
    travel("2026-05-01")
    (note,), _causes = issue_interest_notes(clock.today())
    fee(home, "100", separately=True)
    pay(note, "123.00")
    travel("2026-07-01")
    cancel(january)
    # The 123 zł has paid the fee of 100 zł and its VAT whole, from the day that it came.
    assert (balance(home), interest(january)) == ("0.00", 0)


def test_a_reminder_does_not_stand_on_interest_that_was_never_owed(home, january, travel):
    travel("2026-05-01")
    (note,), _skipped = issue_interest_notes(clock.today())
    travel("2026-06-01")
    (reminder,) = issue_reminders(clock.today())
    assert note.number in [line.document for line in reminder.details.debts]
    cancel(january)
    assert is_void(reminder, account(january))


def test_a_notice_that_rested_on_a_cancelled_invoice_allows_no_cut_for_a_younger_debt(home, january, settle, travel):
    settle(home, "2026-03-01", 1400)
    travel("2026-03-20")
    notice = issue_notice(january.issuer, home.customer, today=clock.today())
    record_receipt(notice, day=clock.today(), today=clock.today())
    cancel(january)
    travel("2026-04-20")
    assert "notice must be sent first" in str(disconnection(account(january)).why)


@pytest.mark.parametrize("title", ["Za gaz", "PGE/2026/000001"])
def test_the_replacement_is_paid_and_another_debt_stays_late(home, january, settle, travel, title):
    pay(january, "480.08", title=title)
    february = settle(home, "2026-03-01", 1400)
    travel("2026-05-01")
    accrued = interest(january)
    again = cancel(cancel(january, again=True)[-1], again=True)[-1]
    assert (open_debts(january), interest(january)) == ([(february.number, "480.08")], accrued)
    assert account(january).standing.debt_of(again.pk).payments == [(day("2026-02-01"), Decimal("480.08"))]


def test_a_transfer_that_names_the_cancelled_invoice_later_pays_its_replacement(home, january, settle):
    february = settle(home, "2026-03-01", 1400)
    cancel(february, again=True)
    pay(january, "480.08", title=february.number)
    assert open_debts(january) == [(january.number, "480.08")]


def test_what_the_replacement_adds_is_owed_only_from_its_own_day(home, january, travel):
    pay(january, "480.08")
    travel("2026-03-01")
    cancel(january)
    reread(home, "2026-02-01", 1300)
    (again,) = world.bill()
    assert (open_debts(january), interest(january)) == ([(again.number, str(gross(3300) - gross(2200)))], 0)


def test_a_correction_of_the_replacement_frees_the_money_from_the_day_it_came(home, january, settle, travel):
    pay(january, "480.08")
    february = settle(home, "2026-03-01", 1400)
    travel("2026-05-01")
    cancel(january, again=True)
    reread(home, "2026-01-01", 1200)
    approve_all()
    assert account(january).standing.debt_of(february.pk).payments == [(day("2026-03-01"), gross(2200) - gross(0))]
