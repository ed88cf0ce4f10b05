"""Requests: their threads, attachments and mail, and carrying them out."""

import io
import json
import re
import zipfile

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from billing.audit.books import check_books
from billing.complaints.operations import file_complaint
from billing.complaints.threads import open_missing_threads
from billing.delivery.mailing import send_due
from billing.models import Attachment, Complaint, Post, Relief, Ticket
from billing.onboarding import seed
from billing.privacy.data_export import archive
from config.common import clock
from config.common.backup.saving import Backup
from customers.models import Customer
from tests import world
from tests.world import day, text_of

PDF = b"%PDF-1.7 protokol"


@pytest.fixture
def owner(home, january, visitor):
    home.customer.email = "zaneta@example.com"
    return visitor(world.login_of(home))


def ask(client, kind, **fields):
    return client.post(reverse("new_ticket", args=[1001, kind]), {"key": kind, **fields}, follow=True)


def upload(name, content):
    return SimpleUploadedFile(name, content)


def photo():
    exif, file = Image.Exif(), io.BytesIO()
    exif[0x010F] = "Telefon"
    Image.new("RGB", (40, 30)).save(file, "JPEG", exif=exif)
    return file.getvalue()


def test_a_question_is_asked_answered_and_opened_again(owner, staff, mailoutbox):
    ask(owner, "question", text="<b>Kiedy</b> odczyt?")
    page = ask(owner, "question", text="<b>Kiedy</b> odczyt?")
    ticket, clerk = Ticket.objects.get(), staff(seed.SERVICE)
    assert "&lt;b&gt;Kiedy" in page.text
    assert "Answer by 2026-02-15" in text_of(page)
    assert "Kiedy" in text_of(clerk.get(reverse("office:tickets"), {"q": str(ticket), "status": "open"}))

    url = ticket.get_absolute_url()
    assert "a few words" in text_of(clerk.post(url, {"key": "a", "status": "waiting"}))
    clerk.post(url, {"key": "a", "text": "Który licznik?", "status": "waiting"})
    assert "waiting for your reply" in text_of(owner.get("/"))
    clerk.post(url, {"key": "b", "text": "W marcu.", "status": "done"})
    assert "staff-" not in text_of(owner.get(url))
    owner.post(url, {"key": "c", "text": "A którego?", "status": "done"})
    assert (Ticket.objects.get().status, Post.objects.count()) == ("open", 4)

    list(send_due())
    assert [mail.subject for mail in mailoutbox] == [
        f"Mamy Twoje zgłoszenie {ticket}: pytanie",
        *[f"Nowa wiadomość w zgłoszeniu {ticket}: pytanie"] * 2,
    ]
    assert all(mail.body.endswith(url) and "marcu" not in mail.body for mail in mailoutbox)


def test_somebody_with_no_login_gets_the_reply_itself(home, staff, mailoutbox):
    Customer.objects.update(email="zaneta@example.com")
    clerk = staff(seed.SERVICE)
    ask(clerk, "question", text="Dzwoniła.")
    clerk.post(Ticket.objects.get().get_absolute_url(), {"key": "a", "text": "W marcu.", "status": "done"})
    list(send_due())
    assert ["W marcu." in mail.body for mail in mailoutbox] == [True]


def test_attachments_are_known_by_content_and_served_safely(owner):
    ask(owner, "question", text="?", attachments=[upload("licznik.html", photo()), upload('umowa "ż".exe', PDF)])
    picture, document = (owner.get(each.get_absolute_url()) for each in Attachment.objects.all())
    assert [each.name for each in Attachment.objects.all()] == ["licznik.jpg", 'umowa "ż".pdf']
    assert (picture["Content-Type"], picture["X-Content-Type-Options"]) == ("image/jpeg", "nosniff")
    assert not Image.open(io.BytesIO(picture.getvalue())).getexif()
    assert (document["Content-Disposition"].split(";")[0], document.getvalue()) == ("attachment", PDF)

    with zipfile.ZipFile(io.BytesIO(archive(Customer.objects.get()))) as bundle:
        (post,) = json.loads(bundle.read("data.json"))["requests"][0]["thread"]
        assert bundle.read(post["attachments"][1]) == PDF

    backup = Backup(clock.now())
    list(backup.stream())
    assert backup.summary.files == 2

    lost = Attachment.objects.last()
    default_storage.delete(lost.file.name)
    assert "is missing" in text_of(owner.get(lost.get_absolute_url(), follow=True))
    assert lost.file.name in str(*check_books())


def test_a_bad_attachment_is_named_and_nothing_is_stored(owner):
    for contents, cause in [
        ([b"<svg onload=alert(1)>"], "a.pdf: Only a PDF"),
        ([b""], "a.pdf: Only a PDF"),
        ([photo()[:200]], "a.pdf: This is not a JPEG"),
        ([PDF + bytes(10 * 2**20)], "a.pdf: The file is over 10 MB"),
        ([PDF] * 6, "at most 5 files"),
    ]:
        page = text_of(
            ask(owner, "question", text="Mój tekst", attachments=[upload("a.pdf", each) for each in contents])
        )
        assert cause in page
        assert "Mój tekst" in page
    assert (Ticket.objects.count(), default_storage.exists("attachments")) == (0, False)


def test_taking_a_reply_back_deletes_its_file(owner, staff, django_capture_on_commit_callbacks):
    ask(owner, "question", text="?")
    clerk, ticket = staff(seed.SERVICE), Ticket.objects.get()
    clerk.post(ticket.get_absolute_url(), {"key": "a", "status": "done", "attachments": [upload("cudza.pdf", PDF)]})
    sent = Attachment.objects.get()
    with django_capture_on_commit_callbacks(execute=True):
        clerk.post(reverse("office:take_back", args=["reply", sent.post_id]), {"reason": "Cudza", "confirm": ""})
    assert (ticket.posts.count(), default_storage.exists(sent.file.name)) == (1, False)


def test_staff_change_the_address_from_the_request(owner, staff):
    ask(owner, "address", address="ul. Nowa 2,\n00-001 Inne")
    clerk, ticket = staff(seed.SERVICE), Ticket.objects.get()
    url = f"{reverse('office:edit_customer', args=[1001])}?ticket={ticket.pk}"
    assert url in clerk.get(ticket.get_absolute_url()).text
    filled_in = clerk.get(url).context["form"].initial
    clerk.post(url, filled_in)
    assert (Customer.objects.get().postal_address, Ticket.objects.get().status) == ("ul. Nowa 2, 00-001 Inne", "done")
    assert "Letters now go to: ul. Nowa 2" in text_of(owner.get(ticket.get_absolute_url()))

    assert "has changed meanwhile" in text_of(clerk.post(url, filled_in | {"postal_address": "Trzeci"}))
    assert Customer.objects.get().postal_address != "Trzeci"
    other = world.contract().customer.number
    assert clerk.get(f"{reverse('office:edit_customer', args=[other])}?ticket={ticket.pk}").status_code == 404


def test_more_time_to_pay_is_asked_for_only_about_a_debt(owner, january, visitor):
    assert "is due on 2026-02-16 anyway" in text_of(
        ask(owner, "due_date", invoice=january.pk, day="10.02.2026", text="?")
    )
    ask(owner, "due_date", invoice=january.pk, day="10.03.2026", text="Szpital")
    ticket = Ticket.objects.get()
    assert (ticket.invoice, ticket.day) == (january, day("2026-03-10"))
    owner.post(reverse("portal:withdraw_ticket", args=[ticket.pk]))
    assert Ticket.objects.get().status == "withdrawn"

    offered = text_of(visitor(world.login_of(world.contract())).get(reverse("portal:tickets")))
    assert ("Moving out" in offered, "instalments" in offered) == (True, False)


@pytest.mark.parametrize(
    ("kind", "button", "last_due"),
    [("instalments", "Agree instalments", "2026-05-11"), ("due_date", "Defer the due date", "2026-03-11")],
)
def test_staff_grant_more_time_from_the_request(owner, january, staff, kind, button, last_due):
    ask(owner, kind, invoice=january.pk, instalments=3, day="2026-03-11", text="Szpital")
    clerk, ticket = staff(seed.SERVICE), Ticket.objects.get()
    url = re.search(rf'href="([^"]+)">\s*{button}', clerk.get(ticket.get_absolute_url()).text)[1]
    clerk.post(url, {each.name: each.value() for each in clerk.get(url).context["form"]} | {"confirm": ""})
    assert (Relief.objects.get().last_day, Ticket.objects.get().status) == (day(last_due), "done")
    assert "2026-03-11" in ticket.posts.last().event
    ((_strand, granted, _debt),) = clerk.get("/office/customers/1001/?only=payments").context["events"]
    assert granted.about == f"Request {ticket}"


def test_a_complaint_about_anything_has_a_clock_that_only_its_answer_stops(owner, staff):
    assert "Answer by: 2026-02-15" in text_of(ask(owner, "complaint", text="Infolinia nie odbiera."))
    clerk, complaint = staff(seed.SERVICE), Complaint.objects.get()
    assert clerk.post(complaint.get_absolute_url(), {"key": "a", "status": "done"}).context["form"].errors
    owner.post(reverse("portal:withdraw_ticket", args=[complaint.ticket.pk]))
    assert Ticket.objects.get().status == "open"
    clerk.post(reverse("office:answer", args=[complaint.pk]), {"outcome": "accepted", "answer": "Przepraszamy."})
    assert Ticket.objects.get().status == "done"
    clerk.post(reverse("office:take_back", args=["answer", complaint.pk]), {"reason": "Nie ta", "confirm": ""})
    assert Ticket.objects.get().status == "open"


def test_a_question_treated_as_a_complaint_counts_from_the_day_it_came(owner, staff, travel):
    ask(owner, "question", text="Czemu tak drogo?")
    travel("2026-02-09")
    staff(seed.SERVICE).post(reverse("office:ticket_to_complaint", args=[Ticket.objects.get().pk]))
    assert Ticket.objects.get().complaint.answer_by == day("2026-02-15")


def test_an_older_complaint_gets_its_thread_once(home):
    file_complaint(home.customer, text="Nowa", filed_on=day("2026-01-01"), contract=home)
    Complaint.objects.create(customer=home.customer, text="Dawna", filed_on="2026-01-01", answered_on="2026-01-02")
    for _migration in range(2):
        open_missing_threads(using="default")
    assert list(Post.objects.values_list("text", "ticket__status")) == [("Nowa", "open"), ("Dawna", "done")]
