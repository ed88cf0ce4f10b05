import io

import pypdfium2
import pytest
from django.core.files.storage import default_storage

from billing.delivery import operations, printing, tasks
from billing.delivery.tasks import tick
from billing.documents.storage import pdf_of
from billing.ledger.notices import issue_notice
from billing.models import StoredDocument
from billing.models.delivery import Delivery, PrintBatch
from billing.onboarding import seed
from config.common import clock
from tests import world
from tests.billing.invoices.pages import WINDOW, words_in


def fronts(batch):
    """What the window shows of each sheet's front."""
    pages = list(pypdfium2.PdfDocument(io.BytesIO(printing.read_batch(PrintBatch.objects.get(pk=batch.pk)))))
    assert len(pages) % 2 == 0
    return [words_in(page, WINDOW) for page in pages[::2]]


def addressed(name):
    return f"{name} ul. Źródlana 5 00-000 Przykładowo"


def test_a_run_gives_a_batch_that_is_printed_once_unless_staff_ask_again(billed, staff):
    for name in ("Anna", "Basia"):
        world.read(world.contract(name=name), "2026-02-01", 1200)
    first, *_others = billed("e-mail@example.com")
    tick()
    batch, clerk = PrintBatch.objects.get(), staff(seed.BILLING)
    assert fronts(batch) == [addressed("Anna"), addressed("Basia")]
    assert "documents: 2 · sheets: 2" in world.text_of(clerk.get("/office/print/"))
    assert clerk.get(f"/office/print/{batch.pk}/pdf/").content.startswith(b"%PDF")

    clerk.post(f"/office/print/{batch.pk}/printed/")
    clerk.post("/office/print/gather/")
    tick()
    assert (PrintBatch.objects.count(), first.deliveries.get().state) == (1, "sent")

    for _click in range(2):
        clerk.post(f"/office/outbox/invoice/{first.pk}/", {"channel": "paper"})
    clerk.post("/office/print/gather/")
    tick()
    assert fronts(PrintBatch.objects.latest("pk")) == [addressed("Anna")]


def test_single_documents_wait_for_the_next_day_and_notices_go_apart(billed, travel):
    first, second = billed(None, None)
    tick()
    today = travel("2026-04-01").date()
    for invoice in (first, second):
        issue_notice(invoice.issuer, invoice.customer, today=today)
    operations.send_again(second.customer.letters.get(), "paper", now=clock.now())
    printing.mark_printed(PrintBatch.objects.get(), by=None, now=clock.now())
    operations.send_again(first, "paper", now=clock.now())
    tick()
    assert PrintBatch.objects.count() == 1
    travel("2026-04-02")
    tick()
    _run, ordinary, registered = PrintBatch.objects.order_by("pk")
    # A notice is one page, so a blank one follows it.
    assert [(each.is_registered, len(fronts(each))) for each in (ordinary, registered)] == [(False, 1), (True, 2)]
    assert set(fronts(registered)) == {addressed("Żaneta Przykładowa")}


def test_batches_are_of_one_issuer_and_a_limited_size_and_are_made_in_short_turns(billed, monkeypatch):
    monkeypatch.setattr(printing, "BATCH_SIZE", 2)
    world.issuer("gen")
    world.read(world.contract(seller="gen"), "2026-02-01", 1200)
    billed(None, None, None)
    list(tasks.sweep(clock.now()))
    assert [batch.deliveries.count() for batch in printing.gather(clock.now())] == [2, 1, 1]
    monkeypatch.setattr(tasks, "TURN_SECONDS", 0)
    tasks.make_batches()
    assert StoredDocument.objects.count() == 1
    for _turn in range(6):
        tasks.make_batches()
    assert [(str(batch)[:3], batch.sheets) for batch in PrintBatch.objects.order_by("pk")] == [
        ("PGE", 2),
        ("PGE", 1),
        ("GEN", 1),
    ]


@pytest.mark.parametrize("field", ["address", "postal_address"])
def test_a_customer_who_has_moved_or_has_a_postal_address_gets_a_cover_sheet(billed, field):
    (invoice,) = billed(None)
    setattr(invoice.customer, field, "ul. Nowa 7, 11-111 Inne")
    invoice.customer.save()
    tick()
    assert fronts(PrintBatch.objects.get()) == [
        "Żaneta Przykładowa ul. Nowa 7 11-111 Inne",
        addressed("Żaneta Przykładowa"),
    ]


def test_a_document_that_cannot_be_read_is_left_out_and_shown(billed, staff):
    broken, _whole = billed(None, None)
    pdf_of(broken)
    default_storage.delete(StoredDocument.objects.get().file.name)
    tick()
    assert PrintBatch.objects.get().sheets == 1
    assert "is missing" in world.text_of(staff(seed.AUDIT).get("/office/outbox/?trouble=true"))


def test_a_lost_file_is_made_again_and_a_printed_one_is_not_kept(
    billed, staff, travel, django_capture_on_commit_callbacks
):
    billed(None)
    tick()
    batch = PrintBatch.objects.get()
    default_storage.delete(batch.file.name)
    assert "being made" in world.text_of(staff(seed.BILLING).get(f"/office/print/{batch.pk}/pdf/", follow=True))
    tick()
    assert len(fronts(batch)) == 1
    printing.mark_printed(batch, by=None, now=clock.now())
    travel("2026-03-04")
    with django_capture_on_commit_callbacks(execute=True):
        tick()
    assert default_storage.listdir("print")[1] == []
    assert "no longer kept" in world.text_of(staff(seed.BILLING).get(f"/office/print/{batch.pk}/pdf/", follow=True))


@pytest.mark.parametrize("address", [None, "gone@example.com"])
def test_a_forgotten_customer_leaves_no_trace(billed, address, django_capture_on_commit_callbacks):
    world.read(world.contract(name="Anna"), "2026-02-01", 1200)
    _stays, leaves = billed(address)
    tick()
    with django_capture_on_commit_callbacks(execute=True):
        operations.forget(leaves.customer)
    tick()
    assert fronts(PrintBatch.objects.get()) == [addressed("Anna")]
    assert len(default_storage.listdir("print")[1]) == 1
    assert "gone@" not in str(list(Delivery.objects.values()))
