"""Finds the invoices that belong in KSeF and writes their files. None of it needs the service."""

from datetime import date

from django.db import transaction
from django.db.models import Max, QuerySet

from billing.ksef.deadlines import deadline_of
from billing.ksef.files import fresh_xml, stored_xml
from billing.ksef.queries import not_yet_swept
from billing.models import Invoice
from billing.models.ksef import KsefConnection, Submission
from config.common.batches import batches
from config.common.refusal import N_, Refusal
from config.common.words import in_both_languages

State = Submission.State
# Each bounds one turn, since the worker has other work. The last also bounds a hold on SQLite's one writer.
SWEPT_A_TURN, WRITTEN_A_TURN, WRITTEN_AT_ONCE = 10_000, 750, 50


def sweep(connection: KsefConnection) -> None:
    invoices = Invoice.objects.filter(issuer=connection.issuer_id)
    newest = invoices.aggregate(last=Max("sequence", default=0))["last"]
    if newest <= connection.swept_to:
        return
    with transaction.atomic():
        # Staff may have changed what is sent.
        current = KsefConnection.objects.select_for_update().get(pk=connection.pk)
        if not current.is_on:
            return
        until = min(newest, current.swept_to + SWEPT_A_TURN)
        enqueue(current, invoices.filter(not_yet_swept(current), sequence__lte=until))
        current.swept_to = until
        current.save(update_fields=["swept_to"])


def enqueue(connection: KsefConnection, invoices: QuerySet[Invoice]) -> None:
    Submission.objects.bulk_create(
        (
            Submission(invoice_id=pk, connection=connection, deadline=deadline_of(issued_on))
            for pk, issued_on in invoices.order_by("sequence").values_list("pk", "issued_on")
        ),
        batch_size=500,
        ignore_conflicts=True,
    )


def mark_offline(connection: KsefConnection, today: date) -> None:
    late = connection.submissions.filter(state=State.WAITING, is_offline=False, invoice__issued_on__lt=today)
    if late.exists():
        late.update(is_offline=True)


def write_files(connection: KsefConnection) -> None:
    unwritten = connection.submissions.filter(state=State.WAITING, xml=None)
    ready = unwritten.exclude(invoice__corrects__submission__state__in=Submission.UNSETTLED)
    for batch in batches(list(ready.order_by("pk").values_list("pk", flat=True)[:WRITTEN_A_TURN]), WRITTEN_AT_ONCE):
        chosen = unwritten.filter(pk__in=batch)
        # Written before the transaction, so that others can store their work meanwhile.
        outcomes = {
            each.pk: _write(each) for each in chosen.select_related("invoice").prefetch_related("invoice__lines")
        }
        with transaction.atomic():
            for submission in chosen.filter(pk__in=outcomes).select_for_update(of=["self"]).select_related("invoice"):
                _store(submission, outcomes[submission.pk])


def _write(submission: Submission) -> bytes | Refusal:
    try:
        if not submission.decided_by_id:
            _check_buyer(submission.invoice)
        return fresh_xml(submission.invoice)
    except Refusal as cause:
        return cause


def _store(submission: Submission, outcome: bytes | Refusal) -> None:
    if isinstance(outcome, Refusal):
        submission.state = State.STOPPED
        submission.set_cause(in_both_languages(outcome))
    else:
        submission.xml = stored_xml(submission.invoice, outcome)
        if submission.replaces_id == submission.xml_id:
            submission.replaces = None
    submission.save(update_fields=["xml", "replaces", "state", "cause_pl", "cause_en"])


def _check_buyer(invoice: Invoice) -> None:
    corrected, buyer = invoice.details.corrected, invoice.details.heading.buyer
    if corrected and corrected.buyer.nip != buyer.nip:
        raise Refusal(
            N_(
                "It changes the buyer's NIP. The FA(3) rules ask instead for a correction to zero and a new invoice. Consult your accountant before sending it."
            )
        )
