"""Reminders, and the notice before disconnection. The debt was due on 16 February."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.complaints.operations import answer_complaint, file_complaint
from billing.documents.pdf import render_html
from billing.ledger import notices, reminders
from billing.ledger.disputes import all_to_resume
from billing.models import Dispute, Letter
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers.contracts.changes import resume
from customers.models import Customer
from tests.billing.money.steps import account, pay
from tests.world import day, text_of


def test_a_reminder_comes_after_a_week_and_then_every_30_days_until_paid(january, travel):
    def on(today):
        travel(today)
        return [letter.amount for letter in reminders.issue_reminders(clock.today())]

    assert on("2026-02-22") == []
    assert on("2026-02-23") == [Decimal("480.08")]
    pay(january, "400")
    assert on("2026-03-24") == []
    assert on("2026-03-25") == [Decimal("80.08")]
    assert january.number in render_html(Letter.objects.last())
    pay(january, "80.08")
    assert on("2026-05-01") == []


def test_a_notice_needs_30_days_of_delay(issuer, january):
    with pytest.raises(Refusal, match="at least 30 days overdue"):
        notices.issue_notice(issuer, january.customer, today=day("2026-03-17"))
    assert notices.issue_notice(issuer, january.customer, today=day("2026-03-18")).amount == january.gross


@pytest.fixture
def notice(issuer, january, travel):
    """Issued on 20 March and received on the 23rd. The 14th day is Easter Monday, so 7 April is the last to pay."""
    travel("2026-03-23")
    letter = notices.issue_notice(issuer, january.customer, today=day("2026-03-20"))
    notices.record_receipt(letter, day=day("2026-03-23"), today=clock.today())
    return letter


@pytest.fixture
def may_cut(january, travel):
    def on(today):
        travel(today)
        return notices.disconnection(account(january)).is_allowed

    return on


def test_the_14_days_run_from_receipt(notice, may_cut):
    assert (may_cut("2026-04-07"), may_cut("2026-04-08")) == (False, True)


def test_payment_ends_it_and_a_new_debt_needs_a_new_notice(home, january, notice, may_cut, settle):
    pay(january, "480.08")
    assert not may_cut("2026-04-08")
    settle(home, "2026-04-09", 1400)
    assert not may_cut("2026-07-01")


@pytest.mark.parametrize(
    ("filed", "answered", "outcome", "is_allowed"),
    [
        ("2026-04-07", None, None, False),
        ("2026-03-24", "2026-04-07", "rejected", True),
        ("2026-03-24", "2026-04-08", "rejected", False),
        ("2026-03-24", "2026-03-25", "accepted", False),
        ("2026-04-08", None, None, True),
    ],
    ids=["unanswered", "rejected in time", "rejected too late", "upheld", "filed too late"],
)
def test_a_households_complaint(home, notice, may_cut, travel, filed, answered, outcome, is_allowed):
    complaint = file_complaint(home.customer, text="Zapłaciłam.", filed_on=day(filed), contract=home)
    if answered:
        answer_complaint(complaint, outcome=outcome, answer="Sprawdzone.", now=travel(answered), by=None)
    assert may_cut("2026-04-10") is is_allowed


def test_a_complaint_by_a_business_does_not_stop_it(home, notice, may_cut):
    Customer.objects.update(is_business=True)
    file_complaint(home.customer, text="Zapłacono.", filed_on=day("2026-03-24"), contract=home)
    assert may_cut("2026-04-10")


def test_staff_take_each_step_from_the_account_page(issuer, january, travel, staff):
    travel("2026-03-20")
    client = staff(seed.BILLING)
    assert "A written notice must be sent first." in text_of(
        client.get(reverse("office:account", args=[1001, issuer.pk]))
    )

    for _click in range(2):
        response = client.post(reverse("office:notice", args=[1001, issuer.pk]), follow=True)
    assert "The 14 days start when the customer receives the notice." in text_of(response)

    url = reverse("office:receipt", args=[Letter.objects.get().pk])
    assert "The date must lie between" in text_of(client.post(url, {"day": "19.03.2026"}))
    assert "may still pay up to" in text_of(client.post(url, {"day": "20.03.2026"}, follow=True))


@pytest.fixture
def suspend(home, travel, staff):
    """Sends the form on 20 April, and gives the next page's words."""

    def post(on, ground="debt"):
        travel("2026-04-20")
        typed = {"day": on, "ground": ground, "reason": "Zlecenie 7"}
        return text_of(staff(seed.SERVICE).post(reverse("office:suspension", args=[home.pk]), typed, follow=True))

    return post


def test_a_cut_for_debt_is_recorded_only_for_a_day_on_which_the_waits_were_over(home, notice, suspend):
    causes = {
        "17.03.2026": "No debt is 30 days overdue.",
        "19.03.2026": "A written notice must be sent first.",
        "07.04.2026": "may still pay up to",
        "21.04.2026": "the customer may yet pay",
    }
    assert [on for on, cause in causes.items() if cause not in suspend(on)] == []
    assert not home.suspensions.exists()
    assert "unpaid debt: Zlecenie 7" in suspend("08.04.2026")


def test_a_payment_stops_a_cut_from_its_own_day_on(home, january, notice, suspend):
    pay(january, "480.08", on="2026-04-10")
    assert "may not be cut for debt on 2026-04-10" in suspend("10.04.2026")
    suspend("09.04.2026")
    assert home.suspensions.get().start == day("2026-04-09")


def test_a_complaint_stops_a_cut_up_to_the_day_of_its_answer(home, notice, suspend, travel):
    complaint = file_complaint(home.customer, text="Zapłaciłam.", filed_on=day("2026-04-01"), contract=home)
    answer_complaint(complaint, outcome="rejected", answer="Nie ma wpłaty.", now=travel("2026-04-10"), by=None)
    assert "must be answered first" in suspend("09.04.2026")
    suspend("10.04.2026")
    assert home.suspensions.get().start == day("2026-04-10")


def test_other_grounds_need_no_debt_and_no_wait(home, suspend):
    assert "may not be cut for debt on 2026-04-20. No debt is" in suspend("20.04.2026")
    suspend("20.04.2026", "danger")
    assert home.suspensions.get().ground == "danger"


def test_no_cut_while_the_coordinator_has_the_dispute(home, notice, may_cut, staff, travel):
    travel("2026-04-20")
    client, typed = staff(seed.SERVICE), {"body": "coordinator", "filed_on": "09.04.2026"}
    for _click in range(2):
        client.post(reverse("office:new_dispute", args=[1001]), typed)
    assert not may_cut("2026-04-20")
    url = reverse("office:edit_dispute", args=[1001, Dispute.objects.get().pk])
    assert "needs both" in text_of(client.post(url, typed | {"ended_on": "20.04.2026"}))
    client.post(url, typed | {"ended_on": "20.04.2026", "outcome": "lost"})
    assert (may_cut("2026-04-20"), may_cut("2026-04-21")) == (False, True)


def deadlines():
    return [str(each.resume_by) for each in all_to_resume(clock.today())]


def complain(home):
    return file_complaint(home.customer, text="Nie mam gazu.", filed_on=day("2026-04-18"), contract=None)


def test_a_complaint_about_a_cut_brings_the_gas_back_in_3_days_until_it_is_answered(home, notice, suspend, staff):
    suspend("10.04.2026")
    complaint, client = complain(home), staff(seed.SERVICE)
    assert deadlines() == ["2026-04-21"]
    assert "Supply to resume after a complaint" in text_of(client.get(reverse("office:home")))
    assert str(complaint) in text_of(client.get(reverse("office:clocks")))
    assert "Supply must be resumed by" in text_of(client.get(complaint.get_absolute_url()))

    resume(home.pk, day=day("2026-04-19"))
    assert deadlines() == []
    assert ["must be answered first" in suspend("20.04.2026", ground) for ground in ("debt", "other")] == [True, True]
    answer_complaint(complaint, outcome="rejected", answer="Nie ma wpłaty.", now=clock.now(), by=None)
    assert "unpaid debt: Zlecenie 7" in suspend("20.04.2026")


def test_a_refusal_stops_that_clock_unless_the_household_goes_to_ure(home, notice, suspend):
    suspend("10.04.2026")
    answer_complaint(complain(home), outcome="rejected", answer="Nie ma wpłaty.", now=clock.now(), by=None)
    assert deadlines() == []
    Dispute.objects.create(customer=home.customer, body="regulator", filed_on=clock.today())
    assert deadlines() == ["2026-04-21"]


@pytest.mark.parametrize("case", ["danger", "business", "lost dispute", "about something else"])
def test_that_clock_does_not_run_in_these_cases(home, notice, suspend, staff, case):
    if case == "lost dispute":
        days = {"filed_on": day("2026-04-01"), "ended_on": day("2026-04-09")}
        Dispute.objects.create(customer=home.customer, outcome="lost", **days)
    suspend("10.04.2026", "danger" if case == "danger" else "debt")
    complaint = complain(home)
    Customer.objects.update(is_business=case == "business")
    if case == "about something else":
        staff(seed.SERVICE).post(reverse("office:inspection", args=[complaint.pk]), {"is_about_other_things": "on"})
    assert (home.suspensions.count(), deadlines()) == (1, [])
