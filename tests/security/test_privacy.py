import io
import json
import zipfile
from decimal import Decimal

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.urls import reverse

from billing.audit.books import check_books
from billing.complaints.operations import file_complaint
from billing.documents.storage import pdf_of
from billing.ledger.payments import enter_payment, undo_match
from billing.models import Attachment, Complaint, Invoice, Issuer, Payment, Ticket, UseReport
from billing.models.delivery import Delivery
from billing.onboarding import seed
from billing.privacy import erasure
from billing.privacy.tidying import tidy_up
from billing.tickets import operations as tickets
from billing.tickets.attachments import CheckedFile
from config.common import clock, uploads
from config.common.refusal import Message, Refusal
from customers.contracts.changes import move_out
from customers.logins import activate
from customers.models import Customer, Reading, Suspension
from tests import world
from tests.security.conftest import PASSWORD, is_in
from tests.world import day, text_of

# Every detail of hers has this in it, so that a search of the whole database finds what is left.
MARK = "qx"


@pytest.fixture(autouse=True)
def _company(confirmed, travel, settings):
    settings.STAFF_NEED_SECOND_FACTOR = False
    travel("2026-03-10")
    world.calorific()
    world.issuer()


def pay(customer, amount, title="za gaz", key="k"):
    details = {"amount": Decimal(amount), "day": clock.today(), "title": title, "key": key, "by": None}
    return enter_payment(Issuer.objects.get(), customer, **details)


def send_photo(contract, on, value):
    (reading,) = world.read(contract, on, value, kind="self")
    reading.entered_by, reading.source = Customer.objects.get(pk=contract.customer_id).user, "portal"
    reading.photo.save("meter.jpg", ContentFile(on.encode()))
    return reading


@pytest.fixture
def tenant():
    """Her contract, with one of everything that can hold something about her."""
    details = {"name": "Ala Qxowska", "address": "ul. Qxa 1", "email": "qx@example.com", "phone": "qx-1"}
    details["postal_address"] = "ul. Qxb 2"
    contract = world.contract(**details, point_address="ul. Zmyślona 9")
    customer = contract.customer
    activate(number=customer.number, code=customer.activation_code, email="qx@example.com", password=PASSWORD)
    customer.refresh_from_db()
    photographed = send_photo(contract, "2026-02-01", 1300)
    Reading.objects.filter(pk=photographed.pk).update(note="qx dzwoniła")
    complaint = file_complaint(customer, text="qx pyta", filed_on=day("2026-02-02"), contract=contract)
    complaint.answer, complaint.answered_on = "qx odpowiedź", day("2026-02-03")
    complaint.save()
    words = tickets.Words("qx prosi", [CheckedFile("qx.pdf", b"%PDF-")])
    moved = tickets.open_ticket(customer, "address", words, now=clock.now(), address="ul. Qxa 3")
    tickets.carry_out(moved, Message("ul. Qxa 3"), by=None, now=clock.now())
    Ticket.objects.update(status="done")
    customer.notes.create(text="qx dzwoniła", at=clock.now())
    UseReport.objects.create(contract=contract, reported_on=day("2026-02-02"), annual_m3=1, reason="qx wyjeżdża")
    Suspension.objects.create(contract=contract, start=day("2026-02-05"), end=day("2026-02-06"), reason="qx")
    return contract


def leave(contract):
    move_out(
        contract.pk, end=day("2026-03-01"), values={contract.point.meters.get().pk: 1500}, by=None, now=clock.now()
    )


@pytest.fixture
def former(tenant):
    """She has left and paid, and somebody else lives there."""
    leave(tenant)
    invoices = world.bill()
    pay(tenant.customer, sum(each.gross for each in invoices))
    for state in (Delivery.State.SENT, Delivery.State.FAILED):
        when = {"queued_at": clock.now(), "due_at": clock.now()}
        said = {"sent_to": "qx@example.com", "cause_pl": "550 qx", "cause_en": "550 qx"}
        Delivery.objects.create(
            customer=tenant.customer, invoice=invoices[0], channel="email", state=state, **when, **said
        )
    successor = world.contract("2026-03-01", point=tenant.point.number, meter="G4-1001", opening_reading=1500)
    world.login_of(successor)
    send_photo(successor, "2026-03-08", 1555)
    return Customer.objects.get(pk=tenant.customer_id)


def tables_that_know_her():
    tables = connection.introspection.table_names()
    models = (model for model in apps.get_models() if model._meta.db_table in tables)
    random = {"password", "session_key", "session_data", "activation_code"}
    return {
        model.__name__
        for model in models
        for row in model._base_manager.values()
        if MARK in str([value for name, value in row.items() if name not in random and "photo" not in name]).lower()
    }


def anonymise(customer):
    return erasure.anonymise(customer.number, today=clock.today(), by=None)


def unpacked(response):
    with zipfile.ZipFile(io.BytesIO(response.content)) as bundle:
        return {name: bundle.read(name) for name in bundle.namelist()}


def test_an_anonymised_customer_gets_no_new_contract(former):
    anonymise(former)
    former.refresh_from_db()
    with pytest.raises(Refusal, match="Customer 1001 is anonymised"):
        world.contract(customer=former.number, name=former.name)


def test_a_customer_downloads_what_is_theirs_and_nothing_of_anybody_else(former, visitor):
    undo_match(pay(former, 5, title="a stranger's words", key="stray"), by=None)
    browser, url = visitor(former.user), reverse("privacy:download_own", args=[former.number])
    assert url in browser.get(reverse("privacy:own_data")).content.decode()
    files = unpacked(browser.get(url))
    held = json.loads(files["data.json"])
    assert (held["customer"]["name"], held["login"]["email"]) == ("Ala Qxowska", "qx@example.com")
    assert [each["value"] for each in held["readings"]] == [1000, 1300, 1500]
    assert [each["number"] for each in held["invoices"]] == [each.number for each in former.invoices.order_by("pk")]
    assert sum(Decimal(each["amount"]) for each in held["ledger"]) == 0
    assert (held["complaints"][0]["text"], held["payments"][0]["payer"]) == ("qx pyta", "Ala Qxowska")
    assert held["notes"][0]["text"] == "qx dzwoniła"
    assert [content for name, content in files.items() if name.startswith("photos/")] == [b"2026-02-01"]
    assert "2026-02-01;1300;self" in files["readings.csv"].decode()
    for foreign in ("stranger", "Żaneta", former.user.password, former.activation_code):
        assert foreign.encode() not in b"".join(files.values())


def test_staff_download_it_for_somebody_with_no_login(staff):
    customer = world.contract().customer
    files = unpacked(staff(seed.SERVICE).get(reverse("privacy:download", args=[customer.number])))
    assert json.loads(files["data.json"])["login"] is None


def test_the_preview_changes_nothing_and_the_confirmation_leaves_only_what_tax_law_keeps(
    former, staff, logged_in, django_capture_on_commit_callbacks
):
    clerk, hers = staff(seed.BILLING), logged_in("qx@example.com")
    edited = {"name": "Ala Qx-Nowa", "address": "ul. Qxa 2"}
    clerk.post(reverse("admin:customers_customer_change", args=[former.pk]), edited | {"user": former.user_id})
    url, before, invoice = (
        reverse("privacy:anonymise", args=[former.number]),
        tables_that_know_her(),
        Invoice.objects.last(),
    )
    her_photo, other_photo = Reading.objects.exclude(photo="").order_by("date").values_list("photo", flat=True)
    pdf, attached = pdf_of(invoice), Attachment.objects.get().file.name
    assert {"HistoricalCustomer", "HistoricalComplaint", "LogEntry", "EmailAddress", "Delivery"} <= before

    with django_capture_on_commit_callbacks(execute=True):
        assert "is not the number" in text_of(clerk.post(url, {"number": 1002, "confirm": ""}))
        preview = text_of(clerk.post(url, {"number": former.number}))
    assert "Photos of the meter 1" in preview
    assert "To be kept at least until 2032-12-31" in preview
    assert (tables_that_know_her(), default_storage.exists(her_photo), is_in(hers)) == (before, True, True)

    with django_capture_on_commit_callbacks(execute=True):
        assert "Klient zanonimizowany" in text_of(
            clerk.post(url, {"number": former.number, "confirm": ""}, follow=True)
        )
    assert tables_that_know_her() == {"Invoice", "Payment"}
    assert (default_storage.exists(her_photo), default_storage.exists(other_photo)) == (False, True)
    assert not default_storage.exists(attached)
    assert (is_in(hers), is_in(logged_in("qx@example.com"))) == (False, False)
    assert set(former.deliveries.values_list("state", flat=True)) == {"sent", "dropped"}
    assert (pdf_of(invoice), check_books()) == (pdf, [])
    assert "anonymised already" in text_of(clerk.get(url))
    for page in ("office:customer", "office:customer_history"):
        assert MARK not in text_of(clerk.get(reverse(page, args=[former.number]))).lower()


@pytest.mark.parametrize(("today", "payer"), [("2032-12-31", "Ala Qxowska"), ("2033-01-01", "")])
def test_a_payers_details_go_when_they_need_no_longer_be_kept(former, today, payer):
    staying = pay(Customer.objects.get(number=1002), 5, key="other")
    anonymise(former)
    tidy_up(day(today))
    assert (former.payments.get().payer, Payment.objects.get(pk=staying.pk).payer) == (payer, "Żaneta Przykładowa")
    assert check_books() == []


def test_a_login_that_holds_another_customer_stays(former):
    Customer.objects.filter(number=1002).update(user=former.user)
    assert anonymise(former).kept_logins == ["qx@example.com"]
    assert [each.number for each in User.objects.get(email="qx@example.com", is_active=True).customers.all()] == [1002]
    assert Reading.objects.exclude(photo="").get().value == 1555


@pytest.mark.parametrize("code", ["", "-"])
def test_the_number_cannot_be_activated_again(former, code):
    anonymise(former)
    with pytest.raises(Refusal, match="do not match"):
        activate(number=former.number, code=code, email="x@example.com", password=PASSWORD)


def test_it_is_refused_until_everything_is_settled(tenant, staff):
    customer, clerk = tenant.customer, staff(seed.BILLING)

    def is_refused(cause):
        with pytest.raises(Refusal, match=cause):
            anonymise(customer)
        return cause in text_of(clerk.get(reverse("privacy:anonymise", args=[customer.number])))

    assert is_refused("has not ended")
    leave(tenant)
    assert is_refused("no final invoice")
    owed = sum(each.gross for each in world.bill())
    assert is_refused("owes")
    pay(customer, owed + 1)
    assert is_refused("yet to refund")
    Complaint.objects.update(answered_on=None)
    assert is_refused("complaint is waiting")
    Ticket.objects.update(status="open")
    assert is_refused("request has not been dealt with")
    assert Customer.objects.get().name == "Ala Qxowska"


def test_a_previewed_file_is_for_its_uploader_and_does_not_linger(rf, person, travel):
    mine, other = rf.get("/"), rf.get("/")
    mine.user, other.user = person(), person("ola")
    taken, left = uploads.keep(mine, b"1"), uploads.keep(mine, b"2")
    with pytest.raises(Refusal, match="no longer here"):
        uploads.take(other, taken)
    assert uploads.take(mine, taken) == b"1"
    travel("2099-01-01")
    tidy_up(clock.today())
    with pytest.raises(Refusal, match="no longer here"):
        uploads.take(mine, left)
