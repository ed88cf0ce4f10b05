"""Plans, deferrals, pauses, write-offs and waivers. January's 480.08 zł was due on 16 February."""

import uuid
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.documents.pdf import render_html
from billing.ledger import interest_notes, letters, notices, reliefs, reminders
from billing.ledger.payments import check_credit
from billing.models import Entry, Relief, Ticket
from billing.onboarding import seed
from billing.reports.journal import journal
from billing.retractions.way import Asked, take_back
from billing.retractions.ways import WAYS
from billing.tickets.operations import Words, open_ticket
from config.common import clock
from config.common.refusal import Refusal
from tariffs.rules.periods import month_of
from tests import world
from tests.billing.money.steps import account, approve_all, cancel, grosz, pay, reread
from tests.world import day, text_of

pytestmark = pytest.mark.usefixtures("books_check")


@pytest.fixture
def grant(january, travel):
    def on(today, operation, **details):
        today = travel(today).date()
        who = {"issuer": january.issuer, "customer": january.customer, "by": None}
        debts = {} if operation is reliefs.pause else {"debts": [january.entry.pk]}
        return operation(reliefs.Grant(**who, reason="Choroba", key=uuid.uuid4().hex, today=today), **debts | details)

    return on


@pytest.fixture
def plan(grant):
    """160.02 on 15 April, 160.02 on 15 May and 160.04 on 15 June."""
    return grant("2026-03-04", reliefs.agree_instalments, instalments=3, day=day("2026-04-15"))


def interest(amount, days, percent="9.25"):
    return grosz(Decimal(amount) * Decimal(percent) * days / 36500)


UP_TO_4_MARCH = interest("480.08", 16, "9.5")


def uncharged(invoice):
    return sum(line.amount for line in interest_notes.uncharged_interest(account(invoice)).values())


def undo(relief, *, ends=False):
    take_back(WAYS[f"relief-{relief.kind}"], relief.pk, Asked("Pomyłka", None, clock.now(), ends))


def reminded():
    return [str(each.amount) for each in reminders.issue_reminders(clock.today())]


def test_only_a_missed_instalment_is_late(january, plan, travel):
    assert [(str(each.due_on), str(each.amount)) for each in account(january).schedule_ahead] == [
        ("2026-04-15", "160.02"),
        ("2026-05-15", "160.02"),
        ("2026-06-15", "160.04"),
    ]
    travel("2026-04-15")
    assert (reminded(), uncharged(january), account(january).to_pay) == ([], UP_TO_4_MARCH, Decimal("160.02"))
    pay(january, "160.02")
    travel("2026-05-25")
    assert (reminded(), uncharged(january)) == (["160.02"], UP_TO_4_MARCH + interest("160.02", 10))
    assert account(january).by_age == [Decimal("160.04"), Decimal("160.02"), 0, 0, 0]


def test_the_schedule_goes_out_as_a_letter_that_falls_with_the_plan(january, plan):
    page = render_html(plan.letter)
    assert (plan.letter.to_pay, page.count(january.number), "15.06.2026" in page) == (Decimal("160.02"), 3, True)
    assert not letters.is_void(plan.letter, account(january))
    undo(plan)
    assert plan.letter.deliveries.get().state == "dropped"


def test_a_new_invoice_leaves_the_plan_out_and_money_pays_what_is_due_first(home, january, plan, settle, travel):
    february = settle(home, "2026-03-05", 1400)
    assert february.amount_due == february.gross
    pay(january, february.gross + Decimal("160.02"), title=january.number)
    travel("2026-05-15")
    assert (account(january).overdue, account(january).owed) == (0, Decimal("320.06"))


@pytest.mark.parametrize(("ends", "days"), [(True, 10), (False, 37)])
def test_an_ended_plan_spares_its_days_and_a_withdrawn_one_none(january, plan, travel, ends, days):
    travel("2026-03-31")
    undo(plan, ends=ends)
    travel("2026-04-10")
    assert (reminded(), uncharged(january)) == (["480.08"], UP_TO_4_MARCH + interest("480.08", days))


def test_a_plan_passes_to_the_invoice_that_replaces_its_own(january, plan, travel):
    cancel(january, again=True)
    travel("2026-04-10")
    assert (account(january).overdue, account(january).owed) == (0, january.gross)


def test_a_deferral_takes_a_plans_place_and_moves_to_a_working_day(january, plan, grant, travel):
    grant("2026-03-10", reliefs.defer, day=day("2026-07-04"))
    travel("2026-07-16")
    assert account(january).next_due == day("2026-07-06")
    assert uncharged(january) == UP_TO_4_MARCH + interest("480.08", 10)


def test_a_notice_falls_away_with_a_deferral(issuer, january, grant, travel):
    notice = notices.issue_notice(issuer, january.customer, today=travel("2026-03-20").date())
    notices.record_receipt(notice, day=day("2026-03-20"), today=clock.today())
    grant("2026-03-20", reliefs.defer, day=day("2026-04-15"))
    travel("2026-06-01")
    assert str(notices.disconnection(account(january)).why) == "A written notice must be sent first."


@pytest.mark.parametrize(("stops_interest", "days"), [(False, 58), (True, 1)])
def test_a_pause_holds_every_letter_back(issuer, january, grant, travel, stops_interest, days):
    grant("2026-03-04", reliefs.pause, day=day("2026-04-30"), stops_interest=stops_interest)
    today = travel("2026-04-30").date()
    assert (reminded(), interest_notes.issue_interest_notes(today)) == ([], ([], []))
    with pytest.raises(Refusal, match="paused up to"):
        notices.issue_notice(issuer, january.customer, today=today)
    travel("2026-05-01")
    assert (reminded(), uncharged(january)) == (["480.08"], UP_TO_4_MARCH + interest("480.08", days))


def test_a_write_off_clears_its_own_debt_and_reaches_the_journal(issuer, home, january, grant, settle, travel):
    february = settle(home, "2026-03-02", 1400)
    relief = grant("2026-04-30", reliefs.write_off, debts=[february.entry.pk])
    assert [debt.entry for debt in account(january).standing.open_debts] == [january.entry]
    assert uncharged(january) == UP_TO_4_MARCH + interest("480.08", 57)
    travel("2026-05-04")
    undo(relief)
    assert account(january).overdue == january.gross + february.gross
    postings = [
        [(row[3], row[5], row[6]) for row in journal(issuer, month_of(day(on))).rows]
        for on in ("2026-04-01", "2026-05-01")
    ]
    amount = february.gross
    assert postings == [[("765", amount, 0), ("201", 0, amount)], [("201", amount, 0), ("765", 0, amount)]]


def test_a_write_off_shrinks_with_its_debt_so_that_nothing_is_paid_out(issuer, home, january, grant):
    grant("2026-03-04", reliefs.write_off)
    reread(home, "2026-02-01", 1100)
    approve_all()
    assert account(january).standing.balance == 0

    pay(january, "100", on="2026-02-10")
    with pytest.raises(Refusal, match=r"holds only 0\.00"):
        check_credit(issuer, january.customer, Decimal(100))
    assert "100.00 zł more is written off" in str(check_books()[0])
    world.command("run_chores", "write_offs")
    assert account(january).standing.balance == 0


@pytest.mark.parametrize(("for_good", "days"), [(False, 10), (True, 0)])
def test_a_waiver_gives_back_what_was_charged(january, grant, travel, for_good, days):
    interest_notes.issue_interest_notes(travel("2026-04-30").date())
    waiver = grant("2026-05-10", reliefs.waive_interest, for_good=for_good)
    travel("2026-05-20")
    assert (account(january).owed, uncharged(january)) == (january.gross, interest("480.08", days))
    undo(waiver)
    assert uncharged(january) == UP_TO_4_MARCH + interest("480.08", 77)


@pytest.mark.parametrize(("paid", "amounts"), [("470.09", []), ("470.08", ["10.00"])])
def test_no_reminder_goes_below_the_threshold(january, travel, paid, amounts):
    pay(january, paid)
    travel("2026-04-30")
    assert reminded() == amounts
    assert bool(notices.why_no_notice(account(january))) == (not amounts)


def test_interest_alone_allows_no_cut(issuer, january, travel):
    interest_notes.issue_interest_notes(travel("2026-09-01").date())
    notice = notices.issue_notice(issuer, january.customer, today=clock.today())
    notices.record_receipt(notice, day=clock.today(), today=clock.today())
    pay(january, "480.08", title=january.number)
    travel("2026-11-02")
    cut = notices.disconnection(account(january))
    assert (account(january).overdue > 10, cut.is_allowed) == (True, False)
    assert "not for interest alone" in str(cut.why)


@pytest.mark.parametrize(
    ("details", "cause"),
    [
        ({"day": day("2026-02-10")}, "not due until 2026-02-16 anyway"),
        ({"day": day("2026-02-02")}, "must lie between"),
        ({"day": day("2026-03-02"), "debts": [0]}, "has changed meanwhile"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(grant, details, cause):
    with pytest.raises(Refusal, match=cause):
        grant("2026-02-02", reliefs.agree_instalments, instalments=2, **details)


def url(january, kind):
    return reverse("office:relief", args=[1001, january.issuer_id, kind])


def test_service_may_give_time_but_not_money(january, staff):
    client = staff(seed.SERVICE)
    refused = [kind for kind in Relief.Kind.values if client.get(url(january, kind)).status_code != 200]
    assert refused == ["write_off", "waiver"]


def test_staff_grant_a_request_once_and_the_customer_sees_the_plan(home, january, travel, staff, visitor):
    asked = {"instalments": 3, "day": day("2026-04-15")}
    ticket = open_ticket(home.customer, "instalments", Words("Proszę"), now=travel("2026-03-04"), **asked)
    client, address = staff(seed.SERVICE), f"{url(january, 'instalments')}?ticket={ticket.pk}&instalments=4"
    form = client.get(address).context["form"]
    typed = {field.name: field.value() for field in form}
    assert "120.02" in text_of(client.post(address, typed)).replace(",", ".")
    assert not Relief.objects.exists()
    for _click in range(2):
        client.post(address, typed | {"confirm": ""})
    assert (Relief.objects.get().items.count(), Ticket.objects.get().status) == (4, "done")
    assert f"Request {ticket}" in text_of(client.get(reverse("office:account", args=[1001, january.issuer_id])))

    own = visitor(world.login_of(home))
    page = text_of(own.get(reverse("portal:statements")))
    assert ("Instalment plan" in page, f"Request {ticket}" in page) == (True, False)
    assert own.get(reverse("home")).content.decode().count(f'"{january.get_absolute_url()}"') >= 4
    assert own.get(january.get_absolute_url()).context["asked_for"] == Decimal("120.02")


def test_the_books_notice_a_write_off_that_the_ledger_lacks(january, grant):
    relief = grant("2026-03-04", reliefs.write_off)
    Relief.objects.update(withdrawn_on=clock.today())
    assert "disagrees with the account" in str(check_books()[0])
    reliefs.withdraw(relief, today=clock.today(), by=None)
    assert Entry.objects.last().kind == "write_off_undone"
