"""A restore forgets numbers that the world has seen. Nothing goes out until staff say where each series stands."""

import pytest
from django.core.management import CommandError
from django.urls import reverse

from billing.audit.books import check_books
from billing.delivery import mailing, printing
from billing.delivery.operations import retry
from billing.delivery.sweep import sweep
from billing.documents.logos import logo_of, set_logo
from billing.issuers.series import advance, withdraw_gap
from billing.ledger.interest_notes import issue_interest_notes
from billing.ledger.notices import issue_notice
from billing.ledger.reminders import issue_reminders
from billing.models import ChoreLog, Hold, Invoice, Letter, Payment, Run
from billing.models.delivery import Delivery
from billing.onboarding import seed
from billing.runs import engine, tasks
from config.common import clock
from config.common.models import Gap, Restore
from config.common.numbering import IssuingWaits, issuing_waits
from config.common.refusal import Refusal
from config.common.rehearsal import rehearsal
from customers.contracts.changes import next_customer_number
from customers.forms.contracts import CustomerFields
from customers.models import Reading
from tests import world
from tests.billing.delivery.conftest import agree
from tests.billing.money import steps
from tests.billing.onboarding.pictures import picture
from tests.customers.helpers import monthly, send

PAGE = "/office/setup/series/"


def restore():
    Restore.objects.create(backup_made_at=clock.now(), restored_at=clock.now())


def confirm(*arguments):
    return world.command("number_series", "--confirm", *arguments)


def skip_invoices_to(issuer, last):
    return advance(f"{issuer.pk}/invoice", last_given=last, reason="Lost", now=clock.now(), by=None)


def withdraw(gap):
    withdraw_gap(gap, reason="A slip", now=clock.now(), by=None)


def test_a_transfer_for_a_lost_invoice_does_not_reach_the_next_customer(issuer, home, january, settle):
    neighbour = world.contract()
    with rehearsal():
        lost = settle(home, "2026-03-01", 1400)
    restore()
    world.read(neighbour, "2026-03-01", 1100)
    with pytest.raises(CommandError, match=r"Issuing waits: the backup of .*, 12:00 was restored"):
        world.command("run_billing")
    assert Run.objects.count() == 1

    assert "next: PGE/2026/000003" in confirm("--last", f"pge/invoice={lost.number}", "--reason", "The disk failed")
    assert [each.number for each in (lost, *world.bill())] == ["PGE/2026/000002", "PGE/2026/000003"]
    steps.bank(issuer, ("480.08", f"~20{lost.number}"))
    assert Payment.objects.get().customer is None
    assert list(Gap.objects.values_list("first", "last", "reason")) == [(2, 2, "The disk failed")]
    assert check_books() == []


@pytest.mark.parametrize(
    "act",
    [
        lambda invoice: issue_notice(invoice.issuer, invoice.customer, today=clock.today()),
        lambda invoice: steps.reread(invoice.contract, "2026-02-01", 1190) and steps.approve_all(),
        lambda invoice: next_customer_number(),
    ],
    ids=["notice", "correction", "customer"],
)
def test_every_series_waits_and_then_goes_on(january, travel, act):
    travel("2026-06-01")
    restore()
    with pytest.raises(IssuingWaits), rehearsal():
        act(january)
    confirm()
    assert act(january)
    assert not Gap.objects.exists()


def test_a_series_that_had_no_document_yet_can_be_advanced(january, travel):
    today = travel("2026-06-01").date()
    restore()
    assert issue_interest_notes(today)[0] == issue_reminders(today) == []
    confirm("--last", "pge/interest=4", "--last", "PGE/reminder=pge/wz/2026/000007", "--reason", "Lost")
    issue_interest_notes(today)
    issue_reminders(today)
    assert {each.number for each in Letter.objects.all()} == {"PGE/NO/2026/000005", "PGE/WZ/2026/000008"}
    assert check_books() == []


def test_a_lost_customers_number_and_own_account_go_to_nobody_else(home):
    newcomer = {"name": "Nowa Zmyślona", "address": "ul. Nowa 1"}
    restore()
    assert "Issuing waits" in CustomerFields(newcomer).errors["customer"][0]
    confirm("--last", "customers=1004", "--reason", "Lost")
    assert next_customer_number() == 1005
    assert world.contract(customer=1003).customer.number == 1003
    assert next_customer_number() == 1005


def test_the_scheduler_leaves_the_chores_and_a_restored_run_until_then(home, january, travel):
    travel("2026-03-01")
    world.read(home, "2026-03-01", 1400)
    tasks.tick()
    run = engine.open_run(until=clock.today(), now=clock.now(), by=None)
    (chunk,) = engine.plan(run.pk, now=clock.now())
    restore()
    travel("2026-03-02")
    tasks.tick()
    tasks.advance_run(run.pk)
    tasks.bill_chunk(run.pk, chunk)
    assert (Invoice.objects.count(), run.chunks.count(), Hold.objects.count()) == (1, 1, 0)
    assert not ChoreLog.objects.filter(done_on=clock.today()).exists()
    with pytest.raises(CommandError, match="Issuing waits"):
        world.command("run_chores", "estimates")

    confirm()
    tasks.tick()
    assert Invoice.objects.filter(kind="settlement").count() == 2
    assert not ChoreLog.objects.exclude(done_on=clock.today()).exists()


def test_a_customers_reading_is_kept_and_billed_afterwards(issuer, travel, visitor):
    world.issuer("pgnig")
    travel("2024-09-01")
    contract = monthly("2024-09-01")
    travel("2024-09-29")
    restore()
    response = send(visitor(world.login_of(contract)), contract, 1100, confirm="")
    assert "it will be on your next invoice" in world.text_of(response)
    assert Reading.objects.filter(value=1100, status="accepted").exists()
    confirm()
    assert [each.volume_m3 for each in world.bill()] == [100]


@pytest.mark.parametrize("is_swept", [True, False])
@pytest.mark.parametrize(("flags", "sent"), [([], 1), (["--drop-unsent"], 0)])
def test_the_restored_outbox_waits_and_then_goes_or_is_called_off(home, january, mailoutbox, is_swept, flags, sent):
    agree(home.customer, "zaneta@example.com")
    if is_swept:
        list(sweep(clock.now()))
    restore()
    assert list(mailing.send_due()) == []
    with pytest.raises(CommandError, match="Issuing waits"):
        world.command("deliver")
    assert "outbox: 1." in confirm(*flags)
    world.command("deliver")
    assert len(mailoutbox) == sent
    if not sent:
        retry(Delivery.objects.get(), now=clock.now())
        assert list(mailing.send_due()) == [True]


def test_no_batch_is_printed_meanwhile(january):
    list(sweep(clock.now()))
    restore()
    list(printing.gather(clock.now()))
    assert Delivery.objects.get().batch is None


def test_staff_are_led_from_the_home_page_to_confirming(issuer, home, january, staff, settle):
    restore()
    clerk, invoices = staff(seed.BILLING), f"{issuer.pk}/invoice"
    for url in (reverse("office:home"), reverse("office:billing")):
        assert f'href="{PAGE}"' in clerk.get(url).content.decode()
    assert "Issuing waits" in world.text_of(staff(seed.TARIFFS).get(reverse("office:home")))
    refused = clerk.post(reverse("office:start_run"), {"until": "2026-02-01", "preview": ""})
    assert (refused.status_code, "Confirm the number series" in world.text_of(refused)) == (409, True)
    assert "Record the refunds paid since then" in world.text_of(clerk.get(PAGE))

    typed = {invoices: "40", "reason": "The <disk> failed"}
    assert "This field is required" in world.text_of(clerk.post(PAGE, typed | {"confirm": ""}))
    preview = world.text_of(clerk.post(PAGE, typed | {"has_checked": "on"}))
    assert "Numbers passed over: 2–40 (39) PGE/2026/000041" in preview
    assert issuing_waits()
    for _click in range(2):
        page = clerk.post(PAGE, typed | {"has_checked": "on", "confirm": ""}, follow=True)
    assert "The <disk> failed" in world.text_of(page)
    assert Gap.objects.get().recorded_by == Restore.objects.get().confirmed_by is not None
    assert "Issuing waits" not in world.text_of(clerk.get(reverse("office:home")))
    assert settle(home, "2026-03-01", 1400).number == "PGE/2026/000041"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--last", "pge/invoice=5"], "Give the reason"),
        (["--last", "pge/invoice=0", "--reason", "Lost"], "has reached 1, and cannot go back to 0"),
        (["--last", "pge/invoice=202600012", "--reason", "Lost"], "over a million"),
        (["--last", "pge/invoice=PGE/WZ/2026/000007", "--reason", "Lost"], "not a number of this series"),
        (["--last", "pge/invoice", "--reason", "Lost"], "is not a number"),
        (["--last", "pge/invoices=5", "--reason", "Lost"], "no series pge/invoices"),
        (["--last", "customers=2000", "--last", "customers=3000", "--reason", "Lost"], "named twice"),
        (["--last", "customers=2000", "--last", "pge/invoice=0", "--reason", "Lost"], "cannot go back"),
    ],
)
def test_a_wrong_confirmation_changes_nothing(january, arguments, cause):
    restore()
    with pytest.raises(CommandError, match=cause):
        confirm(*arguments)
    assert issuing_waits()
    assert not Gap.objects.exists()


def test_listing_confirms_nothing(january):
    restore()
    assert "last stored: 1, next: PGE/2026/000002" in world.command("number_series")
    with pytest.raises(CommandError, match="Add --confirm"):
        world.command("number_series", "--last", "pge/invoice=5")
    assert issuing_waits()


def test_a_gap_typed_too_long_is_withdrawn_and_leaves_no_trace_on_later_invoices(issuer, home, january, staff, settle):
    gap = skip_invoices_to(issuer, 4000)
    list(sweep(clock.now()))
    set_logo(issuer, picture(), now=clock.now(), by=None)
    clerk = staff(seed.BILLING)
    page = clerk.post(reverse("setup:withdraw_gap", args=[gap.pk]), {"reason": "40 was meant"}, follow=True)
    assert "gap withdrawn 40 was meant" in world.text_of(page)
    with pytest.raises(Refusal, match="withdrawn already"):
        withdraw(gap)
    skip_invoices_to(issuer, 40)

    february = settle(home, "2026-03-01", 1400)
    assert (february.sequence, sum(sweep(clock.now()))) == (41, 1)
    assert logo_of(february)
    assert check_books() == []


def test_a_gap_stays_once_something_follows_it(issuer, home, january, settle):
    first, second = skip_invoices_to(issuer, 10), skip_invoices_to(issuer, 20)
    with pytest.raises(Refusal, match="must stay"):
        withdraw(first)
    assert settle(home, "2026-03-01", 1400).sequence == 21
    with pytest.raises(Refusal, match="must stay"):
        withdraw(second)
    assert check_books() == []


@pytest.mark.parametrize("last", [9, 11])
def test_the_books_accept_only_the_very_gap_that_was_recorded(issuer, home, january, settle, last):
    skip_invoices_to(issuer, 10)
    settle(home, "2026-03-01", 1400)
    Gap.objects.update(last=last)
    assert list(map(str, check_books())) == [f"Numbering: PGE/2026/000011 stands where number {last + 1} should."]
