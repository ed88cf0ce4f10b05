import email
import email.policy
import threading
from datetime import timedelta

import pytest
from aiosmtpd.smtp import AuthResult
from django.db import connection

from billing.audit.books import check_books
from billing.delivery import mailing, operations, queries, sweep
from billing.delivery.reminders import queue_reading_reminders
from billing.delivery.tasks import tick
from billing.documents.storage import pdf_of
from billing.ledger import interest_notes, notices, reminders
from billing.models import StoredDocument
from billing.models.delivery import Delivery
from billing.models.ksef import KsefConnection
from billing.models.privacy import Anonymisation
from billing.onboarding import seed
from config.common import clock
from tests import world
from tests.billing.delivery.conftest import agree
from tests.billing.invoices.pages import words_of

ADDRESS = "zaneta@example.com"


def states(document):
    return list(document.deliveries.order_by("pk").values_list("channel", "state"))


def words(message):
    return " ".join(message.get_body().get_content().split())


def trouble():
    return {words: count for count, words, _link in queries.tasks(clock.today())}["Deliveries in trouble"]


def test_those_who_agreed_get_the_stored_pdf_once_and_the_others_paper(billed, smtp):
    mailed, printed = billed(ADDRESS, None)
    tick()
    tick()
    (message,) = smtp.inbox
    assert (message["To"], message["Subject"]) == (ADDRESS, "Faktura rozliczeniowa PGE/2026/000001")
    assert message["From"] == '"PGE Obrót S.A." <faktury@example.com>'
    assert "Do zapłaty: 480,08 zł Termin płatności: 16.02.2026 Rachunek do wpłat: 18 1140 1081" in words(message)
    (attachment,) = message.iter_attachments()
    assert (attachment.get_filename(), attachment.get_content()) == ("PGE-2026-000001.pdf", pdf_of(mailed))
    assert (states(mailed), states(printed)) == ([("email", "sent")], [("paper", "under_way")])


def test_embedded_each_message_is_a_file_and_staff_are_told(billed, settings, tmp_path, staff):
    settings.EMAIL_BACKEND, settings.EMAIL_FILE_PATH = "config.common.mail.FileBackend", tmp_path / "mail"
    billed(ADDRESS, "b@example.com", None)
    assert "New documents: 3. E-mails sent: 2. Print batches made: 1." in world.command("deliver")
    files = [email.message_from_bytes(path.read_bytes()) for path in (tmp_path / "mail").glob("*.eml")]
    assert sorted(each["To"] for each in files) == ["b@example.com", ADDRESS]
    assert "reach nobody" in world.text_of(staff(seed.AUDIT).get("/office/outbox/"))


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
def test_a_wrong_password_waits_for_the_right_one(billed, start_smtp, settings):
    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=login.password == b"right", handled=False)

    smtp = start_smtp(authenticator=check, auth_required=True, auth_require_tls=False)
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "plomyk", "wrong"
    (invoice,) = billed(ADDRESS)
    tick()
    assert "No connection to the mail server: 535" in invoice.deliveries.get().cause
    settings.EMAIL_HOST_PASSWORD = "right"
    operations.retry(invoice.deliveries.get(), now=clock.now())
    tick()
    assert len(smtp.inbox) == 1


def test_a_sellers_name_cannot_add_a_header(billed, issuer, smtp):
    issuer.company.name = 'Gaz "A" & <B>\nBcc: x@example.com'
    issuer.company.save()
    billed(ADDRESS)
    tick()
    (message,) = smtp.inbox
    (sender,) = message["From"].addresses
    assert (sender.display_name, sender.addr_spec) == ('Gaz "A" & <B> Bcc: x@example.com', "faktury@example.com")
    assert message["Bcc"] is None
    assert 'Gaz "A" & <B>' in words(message)


def test_an_outage_is_outlasted(billed, start_smtp, travel):
    invoices = billed(ADDRESS, "b@example.com")
    tick()
    assert [(each.attempts, each.cause[:32]) for each in Delivery.objects.all()] == [
        (1, "No connection to the mail server")
    ] * 2
    assert trouble() == 2
    smtp = start_smtp()
    tick()
    assert smtp.inbox == []
    travel("2026-02-01 12:02")
    tick()
    assert [states(each) for each in invoices] == [[("email", "sent")]] * 2
    assert (len(smtp.inbox), trouble()) == (2, 0)


@pytest.mark.parametrize("replies", [None, {ADDRESS: "452 Mailbox full"}, {"sender": "550 Unknown sender"}])
def test_pauses_grow_and_after_two_days_it_goes_on_paper(billed, start_smtp, travel, replies):
    if replies:
        start_smtp().replies = replies
    (invoice,) = billed(ADDRESS)
    pauses = []
    for _attempt in range(7):
        tick()
        wait = invoice.deliveries.get().due_at - clock.now()
        pauses.append(round(wait / timedelta(minutes=1)))
        travel((clock.now() + wait + timedelta(seconds=1)).replace(tzinfo=None))
    tick()
    assert pauses == [1, 5, 30, 120, 360, 960, 1440]
    assert states(invoice) == [("email", "failed"), ("paper", "waiting")]
    assert check_books() == []


def test_a_dead_address_fails_at_once_and_staff_mend_it(billed, smtp, staff):
    smtp.replies[ADDRESS] = f"550 <{ADDRESS}> no such user"
    invoice, other = billed(ADDRESS, "b@example.com")
    tick()
    assert (states(invoice), states(other)) == ([("email", "failed"), ("paper", "waiting")], [("email", "sent")])
    clerk, failed = staff(seed.SERVICE), invoice.deliveries.get(channel="email")
    page = world.text_of(clerk.get("/office/outbox/?trouble=true"))
    assert "550 <…> no such user" in page
    assert other.number not in page

    agree(invoice.customer, "right@example.com")
    clerk.post(f"/office/outbox/{failed.pk}/decide/")
    tick()
    assert states(invoice) == [("email", "sent")]
    assert "right@example.com" in world.text_of(clerk.get(failed.get_absolute_url()))
    assert "has gone already" in world.text_of(clerk.post(f"/office/outbox/{failed.pk}/decide/", follow=True))
    assert len(smtp.inbox) == 2


def test_a_second_failure_prints_no_second_copy(billed, smtp, staff):
    smtp.replies["data"] = "554 Refused"
    (invoice,) = billed(ADDRESS)
    world.command("deliver")
    staff(seed.BILLING).post("/office/outbox/retry/")
    assert states(invoice) == [("email", "waiting"), ("paper", "under_way")]
    world.command("deliver")
    assert states(invoice) == [("email", "failed"), ("paper", "under_way")]


def test_one_document_that_cannot_be_read_does_not_hold_the_others(billed, smtp):
    broken, _whole = billed(ADDRESS, "b@example.com")
    pdf_of(broken)
    StoredDocument.objects.get().file.storage.delete(StoredDocument.objects.get().file.name)
    tick()
    assert [message["To"] for message in smtp.inbox] == ["b@example.com"]
    assert "is missing" in broken.deliveries.get().cause


def test_consent_reaches_only_later_documents(billed, smtp, travel):
    (before,) = billed(None)
    tick()
    agree(before.customer, ADDRESS)
    travel("2026-03-01")
    world.read(before.contract, "2026-03-01", 1300)
    (after,) = world.bill()
    tick()
    assert [message["Subject"][-15:] for message in smtp.inbox] == [after.number]


def test_history_found_by_a_first_sweep_is_sent_only_if_staff_ask(billed, smtp, travel, staff):
    (old,) = billed(ADDRESS)
    travel("2026-03-19")
    tick()
    assert (smtp.inbox, states(old)) == ([], [("email", "dropped")])
    for _click in range(2):
        staff(seed.SERVICE).post(f"/office/outbox/invoice/{old.pk}/", {"channel": "email"})
    tick()
    assert len(smtp.inbox) == 1


def test_consent_withdrawn_while_it_waits_means_paper(billed, smtp):
    (invoice,) = billed(ADDRESS)
    list(sweep.sweep(clock.now()))
    agree(invoice.customer, None)
    tick()
    assert (smtp.inbox, states(invoice)) == ([], [("email", "dropped"), ("paper", "waiting")])


def test_staff_can_call_it_off(billed, smtp, staff):
    (invoice,) = billed(ADDRESS)
    list(sweep.sweep(clock.now()))
    staff(seed.SERVICE).post(f"/office/outbox/{invoice.deliveries.get().pk}/decide/", {"call_off": ""})
    tick()
    assert (smtp.inbox, states(invoice)) == ([], [("email", "dropped")])


def test_letters_are_mailed_but_a_notice_never(billed, smtp, travel, staff):
    (invoice,) = billed(ADDRESS)
    tick()
    today = travel("2026-05-01").date()
    reminders.issue_reminders(today)
    interest_notes.issue_interest_notes(today)
    notice = notices.issue_notice(invoice.issuer, invoice.customer, today=today)
    tick()
    assert sorted(message["Subject"].split()[-1] for message in smtp.inbox[1:]) == [
        "PGE/NO/2026/000001",
        "PGE/WZ/2026/000001",
    ]
    refused = staff(seed.BILLING).post(f"/office/outbox/letter/{notice.pk}/", {"channel": "email"}, follow=True)
    assert "on paper only" in world.text_of(refused)
    assert states(notice) == [("paper", "waiting")]


def test_an_invoice_waits_for_its_ksef_number_and_then_carries_it(billed, issuer, smtp, staff):
    ksef = KsefConnection.objects.create(
        issuer=issuer, is_on=True, businesses_from=clock.today(), changed_at=clock.now()
    )
    invoices = billed(ADDRESS, None, nip="7792348141")
    tick()
    assert (smtp.inbox, [states(each)[0][1] for each in invoices]) == ([], ["waiting", "waiting"])
    assert "as soon as KSeF" in world.text_of(staff(seed.AUDIT).get(invoices[0].deliveries.get().get_absolute_url()))
    for each in invoices:
        ksef.submissions.create(invoice=each, state="accepted", deadline=clock.today(), number=f"KSEF-{each.sequence}")
    tick()
    assert [states(each)[0][1] for each in invoices] == ["sent", "under_way"]
    assert "KSEF-1" in words_of(next(smtp.inbox[0].iter_attachments()).get_content())


def test_nothing_goes_to_an_anonymised_customer(billed, smtp, staff):
    (invoice,) = billed(ADDRESS)
    Anonymisation.objects.create(customer=invoice.customer, done_on=clock.today())
    tick()
    refused = staff(seed.BILLING).post(f"/office/outbox/invoice/{invoice.pk}/", {"channel": "paper"}, follow=True)
    assert "nothing can be sent" in world.text_of(refused)
    assert states(invoice) == []


class TestReadingReminders:
    @pytest.fixture(autouse=True)
    def _customers(self, confirmed, travel):
        travel("2024-08-26")
        world.issuer("pgnig")
        world.calorific()
        for name, group in [("late", "W-3.12T"), ("w36", "W-3.6"), ("done", "W-3.12T")]:
            last = world.contract("2024-08-01", seller="pgnig", seller_group=group, email=f"{name}@example.com")
        world.read(last, "2024-08-20", 1040, "self")

    def test_those_who_have_not_read_are_reminded_once_in_the_last_five_days(self, smtp, travel):
        queued = [len(queue_reading_reminders(travel(f"2024-08-{day}"))) for day in (26, 27, 28)]
        tick()
        assert queued == [0, 1, 0]
        assert [(each["To"], "31.08.2024" in each["Subject"]) for each in smtp.inbox] == [("late@example.com", True)]

    def test_one_that_a_dead_worker_was_handing_over_is_sent_again(self, smtp, travel, monkeypatch):
        queue_reading_reminders(travel("2024-08-28"))
        with monkeypatch.context() as patch:
            patch.setattr("django.core.mail.backends.smtp.EmailBackend.send_messages", die)
            with pytest.raises(Killed):
                tick()
        travel("2024-08-28 12:20")
        tick()
        assert [each["To"] for each in smtp.inbox] == ["late@example.com"]

    def test_one_that_is_too_late_is_dropped_and_never_printed(self, smtp, travel):
        queue_reading_reminders(travel("2024-08-31"))
        travel("2024-09-01")
        tick()
        assert (smtp.inbox, list(Delivery.objects.values_list("channel", "state"))) == ([], [("email", "dropped")])


class Killed(BaseException):
    pass


def die(*arguments):
    raise Killed


@pytest.mark.parametrize(
    ("where", "afterwards"),
    [
        ("billing.delivery.emails.pdf_of", [("email", "sent")]),
        ("django.core.mail.backends.smtp.EmailBackend.send_messages", [("email", "failed"), ("paper", "waiting")]),
    ],
)
def test_a_dead_workers_message_is_sent_only_if_it_surely_was_not(billed, smtp, travel, monkeypatch, where, afterwards):
    (invoice,) = billed(ADDRESS)
    list(sweep.sweep(clock.now()))
    with monkeypatch.context() as patch:
        patch.setattr(where, die)
        with pytest.raises(Killed):
            list(mailing.send_due())
    tick()
    assert smtp.inbox == []
    travel("2026-02-01 12:20")
    tick()
    assert states(invoice) == afterwards


def test_workers_at_once_send_each_message_once(committed_db, billed, smtp):
    addresses = [f"customer{index}@example.com" for index in range(8)]
    billed(*addresses)
    together, errors = threading.Barrier(4), []

    def work():
        try:
            together.wait()
            list(sweep.sweep(clock.now()))
            list(mailing.send_due())
        except Exception as error:
            errors.append(error)
        finally:
            connection.close()

    workers = [threading.Thread(target=work) for _worker in range(4)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert (errors, sorted(message["To"] for message in smtp.inbox)) == ([], addresses)


def test_a_sweep_goes_in_steps_and_an_idle_tick_is_cheap(billed, monkeypatch, django_assert_max_num_queries):
    monkeypatch.setattr(sweep, "STEP", 2)
    billed(*[ADDRESS] * 5)
    assert list(sweep.sweep(clock.now())) == [2, 2, 1]
    tick()
    with django_assert_max_num_queries(10):
        tick()
