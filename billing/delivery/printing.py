"""Print batches: gathered from what waits for paper, made in the background, and marked once they are posted."""

import io
from collections.abc import Generator
from datetime import date, datetime, timedelta
from itertools import groupby

from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import DatabaseError, InterfaceError, transaction
from django.db.models import Max, QuerySet

from billing.delivery.mailing import fault_of
from billing.delivery.operations import because, drop_void_letters, remove_file
from billing.delivery.queries import waiting_paper
from billing.documents.pdf import render_cover
from billing.documents.storage import pdf_of
from billing.models import Letter, Run
from billing.models.delivery import Delivery, PrintBatch
from billing.models.frozen_invoice import Party
from config.common import clock, locks
from config.common.batches import batches
from config.common.refusal import N_, Refusal

State = Delivery.State
BATCH_SIZE = 100
LEASE = timedelta(minutes=10)
# A batch repeats personal data that the stored documents hold anyway.
KEPT_AFTER_PRINTING = timedelta(days=30)


def is_time_to_gather(now: datetime) -> bool:
    """After a billing run, and once a day for the documents that come one at a time."""
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0)
    run_ended = Run.objects.aggregate(last=Max("finished_at"))["last"] or midnight
    return waiting_paper().filter(queued_at__lte=max(midnight, run_ended)).exists()


def gather(now: datetime) -> Generator[PrintBatch, None, None]:
    """Yields each batch as it is stored. One customer's documents lie together."""
    drop_void_letters(waiting_paper(), now.date())
    fields = ("pk", "invoice__issuer", "letter__issuer", "letter__kind", "customer")
    rows = sorted(
        (of_invoice or of_letter, kind == Letter.Kind.NOTICE, customer, pk)
        for pk, of_invoice, of_letter, kind, customer in waiting_paper().values_list(*fields).iterator()
    )
    for (issuer_id, is_registered), group in groupby(rows, key=lambda row: row[:2]):
        for pks in batches((row[-1] for row in group), BATCH_SIZE):
            with transaction.atomic():
                locks.hold("print batches")
                free = Delivery.objects.filter(pk__in=pks, state=State.WAITING)
                if not free.exists():
                    continue
                batch = PrintBatch.objects.create(
                    issuer_id=issuer_id, is_registered=is_registered, created_at=now, leased_until=now
                )
                free.update(state=State.UNDER_WAY, batch=batch)
            yield batch


def make_batches(now: datetime) -> Generator[PrintBatch | None, None, None]:
    """Yields None after each document and a batch when its file is ready. The caller may stop at either."""
    free = PrintBatch.objects.filter(made_at=None, leased_until__lte=now)
    for batch in list(free.select_related("issuer__company").order_by("pk")):
        if not free.filter(pk=batch.pk).update(leased_until=now + LEASE):
            continue
        try:
            drop_void_letters(_still_in(batch), now.date())
            for delivery in _contents(batch, is_rendered=False):
                if _pdf(delivery):
                    Delivery.objects.filter(pk=delivery.pk).update(is_rendered=True)
                yield None
            if _bind(batch, now):
                yield batch
        finally:
            PrintBatch.objects.filter(pk=batch.pk).update(leased_until=now)


def _still_in(batch: PrintBatch) -> QuerySet[Delivery]:
    return Delivery.objects.filter(batch=batch, state=State.UNDER_WAY)


def _contents(batch: PrintBatch, **filters: bool) -> list[Delivery]:
    rows = _still_in(batch).filter(**filters)
    return list(rows.select_related("customer", "invoice", "letter").order_by("customer_id", "pk"))


def _pdf(delivery: Delivery) -> bytes | None:
    assert delivery.document is not None
    try:
        return pdf_of(delivery.document)
    except (DatabaseError, InterfaceError):
        raise
    except Exception as error:
        cause = because(fault_of(delivery, error))
        Delivery.objects.filter(pk=delivery.pk).update(state=State.FAILED, batch=None, **cause)
        return None


def _cover(delivery: Delivery) -> bytes | None:
    """A document keeps the address of its day, so one that goes elsewhere gets a sheet in front of it."""
    document, customer = delivery.document, delivery.customer
    assert document is not None
    buyer = document.details.heading.buyer
    if (buyer.name, buyer.address) == (customer.name, customer.mailing_address):
        return None
    return render_cover(document, to=Party(customer.name, customer.mailing_address, ""))


def _bind(batch: PrintBatch, now: datetime) -> bool:
    # It is slow to import, and only a print batch needs it.
    from pypdf import PdfReader, PdfWriter
    from pypdf.generic import NameObject

    writer, bound = PdfWriter(), set()
    for delivery in _contents(batch):
        if pdf := _pdf(delivery):
            bound.add(delivery.pk)
            first_page = len(writer.pages)
            for part in filter(None, [_cover(delivery), pdf]):
                for page in PdfReader(io.BytesIO(part)).pages:
                    writer.add_page(page, excluded_keys=["/StructParents"])
                # Printed on both sides, whatever comes next must start on a sheet of its own.
                if len(writer.pages) % 2:
                    writer.add_blank_page()
            writer.add_outline_item(title=str(delivery), page_number=first_page)
    if not bound:
        Delivery.objects.filter(batch=batch).update(batch=None)
        PrintBatch.objects.filter(pk=batch.pk).delete()
        return False
    writer.add_metadata({"/Title": str(batch)})
    settings = {"/Duplex": "/DuplexFlipLongEdge", "/PrintScaling": "/None"}
    writer.create_viewer_preferences().update({NameObject(key): NameObject(value) for key, value in settings.items()})
    content = io.BytesIO()
    writer.write(content)
    name = default_storage.save(f"print/{batch}.pdf", ContentFile(content.getvalue()))
    with transaction.atomic():
        unmade = PrintBatch.objects.select_for_update(no_key=True).filter(pk=batch.pk, made_at=None)
        if unmade.first() and bound == set(_still_in(batch).values_list("pk", flat=True)):
            return bool(unmade.update(file=name, sheets=len(writer.pages) // 2, made_at=now))
    default_storage.delete(name)
    return False


@transaction.atomic
def _take_void_letters_out(batch: PrintBatch, today: date) -> bool:
    unprinted = PrintBatch.objects.filter(pk=batch.pk, printed_at=None)
    current = unprinted.select_for_update(no_key=True).first()
    if not (current and drop_void_letters(_still_in(batch), today)):
        return False
    remove_file(current)
    unprinted.update(made_at=None)
    return True


def read_batch(batch: PrintBatch) -> bytes:
    """Until it is printed, it is made again if its file is lost or a letter in it has fallen away."""
    if _take_void_letters_out(batch, clock.today()):
        raise Refusal(N_("A letter in this batch no longer applies. The batch is being made again without it."))
    if batch.file and default_storage.exists(batch.file.name or ""):
        with batch.file.open("rb") as file:
            return file.read()
    if batch.printed_at:
        raise Refusal(N_("This batch's file is no longer kept. Print a document again from its own page."))
    PrintBatch.objects.filter(pk=batch.pk, made_at=batch.made_at).update(made_at=None, file="")
    raise Refusal(N_("This batch is being made. Try again in a moment."))


@transaction.atomic
def mark_printed(batch: PrintBatch, *, by: User | None, now: datetime) -> None:
    ready = PrintBatch.objects.filter(pk=batch.pk, made_at__isnull=False, printed_at=None)
    if not ready.update(printed_at=now, printed_by=by):
        raise Refusal(N_("This batch is not ready, or is marked already."))
    _still_in(batch).update(state=State.SENT, sent_at=now)


def remove_old_files(now: datetime) -> None:
    for batch in PrintBatch.objects.filter(printed_at__lt=now - KEPT_AFTER_PRINTING).exclude(file=""):
        remove_file(batch)
