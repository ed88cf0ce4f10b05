"""The list of debts, and the figures that are kept for it. January's 480.08 zł was due on 16 February."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.audit.books import check_books
from billing.contracts.suspending import suspend
from billing.ledger import arrears, notices, reminders
from billing.models import Arrears, Letter, Receipt, StaleArrears
from billing.onboarding import seed
from billing.onboarding.balances import import_balances
from billing.runs.tasks import tick
from config.common import clock
from customers.contracts.changes import resume
from tests import world
from tests.billing.money.steps import balance, leave, pay
from tests.replay import replayed
from tests.world import day, text_of

URL = "/office/debts/"


@pytest.fixture
def stage(travel):
    def on(today=None):
        if today:
            travel(today)
        arrears.catch_up(clock.today())
        assert check_books() == []
        return Arrears.objects.values_list("stage", flat=True).first()

    return on


def test_a_debt_goes_through_its_stages_by_the_calendar_and_by_what_is_done(issuer, home, january, stage):
    assert [stage(f"2026-02-{each}") for each in (16, 17, 23)] == ["current", "late", "remind"]
    reminders.issue_reminders(clock.today())
    assert (stage(), Arrears.objects.get().next_step) == ("late", "A notice may be sent from 2026-03-18.")
    assert stage("2026-03-18") == "notice"
    notice = notices.issue_notice(issuer, home.customer, today=clock.today())
    assert stage() == "receipt"
    notices.record_receipt(notice, day=clock.today(), today=clock.today())
    assert [stage(), stage("2026-04-02")] == ["warned", "cut"]
    suspend(home, day=clock.today(), ground="debt", reason="Zlecenie 7", today=clock.today())
    assert stage("2026-04-03") == "cut_off"
    pay(january, "480.08")
    assert stage() == "resume"
    resume(home.pk, day=clock.today())
    assert stage() is None


def test_a_former_customer_gets_no_notice_and_a_new_threshold_counts_at_once(issuer, home, january, stage, travel):
    travel("2026-02-10")
    leave(home, "2026-02-10", 1210)
    reminders.issue_reminders(travel("2026-04-01").date())
    assert stage() == "former"
    issuer.reminder_threshold = Decimal(1000)
    issuer.save()
    assert stage() == "small"


def test_the_books_notice_a_wrong_figure_and_the_daily_step_mends_it(january, stage):
    stage("2026-03-01")
    for spoil in (lambda: Arrears.objects.update(overdue=1), lambda: Arrears.objects.all().delete()):
        spoil()
        assert "the list disagrees with the account of Żaneta" in str(check_books()[0])
        world.command("run_chores", "arrears")
        assert check_books() == []


def test_the_scheduler_lists_imported_debts_and_those_from_before_an_upgrade(home):
    import_balances(b"customer,amount,date\n1001,50.00,2025-12-01\n")
    tick()
    assert Arrears.objects.get().overdue == 50
    Arrears.objects.all().delete()
    arrears.mark_after_upgrade(using="default")
    tick()
    assert (Arrears.objects.get().overdue, StaleArrears.objects.count()) == (50, 0)


@pytest.fixture
@replayed
def debtors(january, settle, travel):
    """On 20 March 1001 owes all of January, and 1002 owes 8 grosze."""
    pay(settle(world.contract(name="Bożydar Groszowy", phone="600 100 200"), "2026-02-01", 1200), "480")
    travel("2026-03-20")


def ticks(client, **filters):
    return [f"{row.item.pk}:{row.shown}" for row, _link, _name in client.get(URL, filters).context["rows"]]


def test_the_list_gives_the_telephone_and_the_next_step_and_can_be_narrowed(debtors, staff):
    client = staff(seed.SERVICE)
    page = client.get(URL)
    assert b'href="tel:' in page.content
    assert "A written notice must be sent first." in text_of(page)
    narrowed = [{}, {"stage": "small"}, {"q": "zaneta"}, {"amount": "0,09"}, {"days": 30}, {"days": 60}]
    assert [len(ticks(client, **each)) for each in narrowed] == [2, 1, 1, 1, 2, 0]


@pytest.mark.parametrize(("action", "refusal"), [("remind", "are below 10"), ("notify", "not the next step")])
def test_letters_in_bulk_are_previewed_and_go_once_to_those_who_may_get_them(january, debtors, staff, action, refusal):
    client = staff(seed.BILLING)
    sent = {"action": action, "row": ticks(client)}
    preview = text_of(client.post(URL, sent))
    assert f"zł for {january.number}, by post to ul. Źródlana 5" in preview
    assert (refusal in preview, Letter.objects.count()) == (True, 0)
    for _click in range(2):
        client.post(URL, sent | {"confirm": ""})
    assert Letter.objects.get().amount == january.gross


def test_receipts_and_small_write_offs_in_bulk(issuer, home, debtors, staff):
    notices.issue_notice(issuer, home.customer, today=clock.today())
    client = staff(seed.BILLING)
    sent = {"row": ticks(client), "confirm": "", "day": "20.03.2026", "reason": "Drobne saldo"}
    for action in ("receipt", "write_off"):
        client.post(URL, sent | {"action": action})
    assert Receipt.objects.get().received_on == day("2026-03-20")
    assert [balance(each) for each in type(home).objects.all()] == ["480.08", "0.00"]


def test_the_page_does_not_read_the_ledger_of_accounts_that_have_not_changed(debtors, staff):
    client = staff(seed.BILLING)
    client.get(URL)
    with CaptureQueriesContext(connection) as captured:
        assert "480,16" in text_of(client.get(reverse("office:debts")))
    assert [each["sql"] for each in captured if "billing_entry" in each["sql"]] == []
