from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.charges.operations import cancel_charge
from billing.complaints.operations import answer_complaint, file_complaint, grant_owed_rebates, set_inspection
from billing.corrections.operations import correct_by_hand
from billing.delivery.mailing import send_due
from billing.models import Charge, Complaint
from billing.onboarding import seed
from config.common import clock
from config.common.refusal import Refusal
from customers.models import Contract, Customer, Reading
from tariffs.models import UnconfirmedFact
from tests import world
from tests.billing.money.steps import gross
from tests.world import day, text_of

A_DAY = Decimal("32.73")
ANSWER = {"outcome": "rejected", "answer": "Odczyt jest prawidłowy."}


@pytest.fixture
def complaint(home, january):
    """Filed on 2 February, so due to be answered by the 16th."""
    return file_complaint(home.customer, text="Za dużo.", filed_on=day("2026-02-02"), contract=home, invoice=january)


def rebates():
    return [-charge.net for charge in Charge.objects.all()]


@pytest.mark.parametrize(
    ("inspection", "answered", "days_late"),
    [
        (None, "2026-02-16", 0),
        (None, "2026-02-17", 1),
        (None, "2026-02-21", 5),
        ("2026-02-10", "2026-02-24", 0),
        ("2026-02-10", "2026-02-26", 2),
        ("not ended", "2026-04-01", 0),
    ],
)
def test_each_day_past_the_14_earns_the_tariffs_rebate(complaint, travel, inspection, answered, days_late):
    now = travel(answered)
    if inspection:
        set_inspection(
            complaint, needed=True, ended_on=day(inspection) if inspection[0] == "2" else None, today=now.date()
        )
    answer_complaint(complaint, **ANSWER, now=now, by=None)
    assert grant_owed_rebates(now=now) == ([], [])
    assert rebates() == ([days_late * A_DAY] if days_late else [])


def test_the_rebate_is_on_the_next_invoice_and_can_be_corrected_off_it(home, complaint, travel, settle):
    answer_complaint(complaint, **ANSWER, now=travel("2026-02-18"), by=None)
    with pytest.raises(Refusal, match="has been answered"):
        answer_complaint(complaint, **ANSWER, now=travel("2026-02-19"), by=None)

    february = settle(home, "2026-03-01", 1400)
    assert february.net == Decimal("390.31") - 2 * A_DAY
    correction = correct_by_hand(february, reason="Pomyłka", without=[2], now=clock.now())
    assert february.gross + correction.gross == gross(2200)
    assert check_books() == []


def test_a_rebate_that_cannot_be_priced_yet_does_not_hold_up_the_answer(complaint, travel, staff):
    travel("2026-02-18")
    UnconfirmedFact.objects.update(confirmed_at=None)
    response = staff(seed.SERVICE).post(reverse("office:answer", args=[complaint.pk]), ANSWER, follow=True)
    assert "The rebate for the late answer is still owed" in text_of(response)
    assert f"{complaint}: Tariff staff must confirm" in world.command("run_chores", "rebates")

    UnconfirmedFact.objects.update(confirmed_at=travel("2026-02-25"))
    assert world.command("run_chores", "rebates", "rebates").split("\n")[:2] == [
        "Rebates for late answers: 1",
        "Rebates for late answers: 0",
    ]
    assert rebates() == [2 * A_DAY]


def test_the_rebate_outlives_the_tariff(home, travel):
    complaint = file_complaint(home.customer, text="Za dużo.", filed_on=day("2026-12-30"), contract=home)
    answer_complaint(complaint, **ANSWER, now=travel("2027-01-14"), by=None)
    assert rebates() == [A_DAY]


@pytest.mark.parametrize(("today", "is_shown"), [("2026-03-11", False), ("2026-03-12", True)])
def test_staff_see_a_rebate_a_week_before_its_30_days_end(complaint, travel, staff, today, is_shown):
    answer_complaint(complaint, **ANSWER, now=travel("2026-02-18"), by=None)
    travel(today)
    assert ("Rebates near or past" in text_of(staff(seed.BILLING).get(reverse("office:home")))) is is_shown


@pytest.mark.parametrize("about", ["invoice", "reading"])
def test_a_customer_files_one_about_what_is_theirs(home, january, visitor, about):
    reading = Reading.objects.get(value=1200)
    url = {
        "invoice": reverse("portal:invoice_complaint", args=[january.pk]),
        "reading": reverse("portal:reading_complaint", args=[home.pk, reading.pk]),
    }[about]
    owner, stranger = visitor(world.login_of(home)), visitor(world.login_of(world.contract()))

    assert owner.post(url, {"text": " "}).context["form"].errors
    owner.post(url, {"text": "Licznik pokazuje mniej."})
    assert "Answer by" in text_of(owner.post(url, {"text": "Licznik pokazuje mniej."}, follow=True))

    complaint = Complaint.objects.get()
    assert getattr(complaint, about) == {"invoice": january, "reading": reading}[about]
    assert stranger.post(url, {"text": "Cudza sprawa"}).status_code == 404
    assert stranger.get(complaint.get_absolute_url()).status_code == 404


@pytest.mark.parametrize(("typed", "count"), [("łucja", 1), ("zmyslona", 1), ("1001", 1), ("Wanda", 0)])
def test_staff_find_one_by_its_customer(home, staff, typed, count):
    home.customer.name = "Łucja Zmyślona"
    home.customer.save()
    client = staff(seed.SERVICE)
    client.post(reverse("office:new_complaint", args=[home.pk]), {"text": "List", "filed_on": "01.01.2026"})
    assert f"Found: {count}" in text_of(client.get(reverse("office:complaints"), {"q": typed}))


def test_staff_record_one_watch_its_clock_and_answer_it(home, travel, staff, visitor):
    travel("2026-02-20")
    client = staff(seed.SERVICE)

    def clock_shown():
        return text_of(client.get(reverse("office:complaints"), {"open": "true"}))

    client.post(reverse("office:new_complaint", args=[home.pk]), {"text": "List", "filed_on": "02.02.2026"})
    complaint = Complaint.objects.get()
    assert "days late: 4" in clock_shown()

    inspection = reverse("office:inspection", args=[complaint.pk])
    client.post(inspection, {"needed": "on"})
    assert "waiting for the inspection" in clock_shown()
    assert "The date must lie between" in text_of(client.post(inspection, {"ended_on": "01.02.2026"}))
    client.post(inspection, {"needed": "on", "ended_on": "10.02.2026"})
    assert "days left: 4" in clock_shown()

    client.post(reverse("office:answer", args=[complaint.pk]), ANSWER)
    assert str(complaint) not in clock_shown()
    assert ANSWER["answer"] in text_of(visitor(world.login_of(home)).get(complaint.get_absolute_url()))


@pytest.mark.parametrize("has_login", [True, False])
def test_a_customer_with_a_login_is_mailed_a_link_to_the_answer(complaint, travel, mailoutbox, has_login):
    Customer.objects.update(email="zaneta@example.com")
    if has_login:
        world.login_of(Contract.objects.get())
    answer_complaint(complaint, **ANSWER, now=travel("2026-02-10"), by=None)
    list(send_due())
    sent = [(mail.to, mail.subject, mail.body.split()[-1]) for mail in mailoutbox]
    link = f"http://127.0.0.1:8000/complaints/{complaint.pk}/"
    assert sent == [(["zaneta@example.com"], "Odpowiedzieliśmy na Twoją reklamację z 02.02.2026", link)] * has_login


def test_a_mistyped_day_of_receipt_is_refused_or_can_be_put_right(home, travel, staff):
    travel("2026-07-10")
    client, url = staff(seed.SERVICE), reverse("office:new_complaint", args=[home.pk])
    assert "outside the contract" in text_of(client.post(url, {"text": "Za dużo.", "filed_on": "01.07.2025"}))
    client.post(url, {"text": "Za dużo.", "filed_on": "07.01.2026"})
    client.post(reverse("office:inspection", args=[home.complaints.get().pk]), {"filed_on": "01.07.2026"})
    assert home.complaints.get().answer_by == day("2026-07-15")


def test_a_cancelled_rebate_is_not_shown_as_granted(home, complaint, travel, visitor):
    answer_complaint(complaint, **ANSWER, now=travel("2026-03-01"), by=None)
    complaint.refresh_from_db()
    client = visitor(world.login_of(home))
    assert str(complaint.rebate) in text_of(client.get(complaint.get_absolute_url()))
    cancel_charge(complaint.rebate)
    assert str(complaint.rebate) not in text_of(client.get(complaint.get_absolute_url()))
