"""Finds the invoices that belong in KSeF and writes their files. None of it needs the service."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Max, Q, QuerySet

from billing.ksef.deadlines import deadline_of
from billing.ksef.files import NotAnInvoice, fresh_xml, stored_xml
from billing.ksef.guards import check_has_a_base, check_may_go
from billing.ksef.queries import not_yet_swept
from billing.models import Invoice
from billing.models.ksef import KsefConnection, Submission
from config.common.batches import batches
from config.common.refusal import N_, Message, Refusal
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
        current = KsefConnection.objects.select_for_update(no_key=True).get(pk=connection.pk)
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
    ready = unwritten.exclude(invoice__corrects__submission__state__in=Submission.UNSETTLED).exclude(
        invoice__lowers__submission__state__in=Submission.UNSETTLED
    )
    for batch in batches(list(ready.order_by("pk").values_list("pk", flat=True)[:WRITTEN_A_TURN]), WRITTEN_AT_ONCE):
        chosen = unwritten.filter(pk__in=batch)
        # Written before the transaction, so that others can store their work meanwhile.
        outcomes = {
            each.pk: _write(each, connection)
            for each in chosen.select_related("invoice").prefetch_related("invoice__lines")
        }
        with transaction.atomic():
            for submission in (
                chosen.filter(pk__in=outcomes).select_for_update(of=["self"], no_key=True).select_related("invoice")
            ):
                _store(submission, outcomes[submission.pk])


def _write(submission: Submission, connection: KsefConnection) -> bytes | Refusal:
    try:
        check_may_go(submission.invoice, issuer_nip=connection.issuer.nip)
        if not submission.decided_by_id:
            check_has_a_base(submission.invoice)
        return fresh_xml(submission.invoice)
    except Refusal as cause:
        return cause


def _store(submission: Submission, outcome: bytes | Refusal) -> None:
    if isinstance(outcome, Refusal):
        submission.state = State.OUTSIDE if isinstance(outcome, NotAnInvoice) else State.STOPPED
        submission.set_cause(in_both_languages(outcome))
    else:
        submission.xml = stored_xml(submission.invoice, outcome)
        if submission.replaces_id == submission.xml_id:
            submission.replaces = None
    submission.save(update_fields=["xml", "replaces", "state", "cause_pl", "cause_en"])


def still_fit(connection: KsefConnection, due: Sequence[Submission]) -> list[Submission]:
    """Stops those whose files were written before the issuer's NIP changed, or by an earlier release. Gives the rest."""
    invoices = Invoice.objects.filter(pk__in=[each.invoice_id for each in due])
    doubtful = invoices.from_other_than(connection.issuer.nip) | invoices.exclude(corrects=None)
    stopped = set()
    for invoice in doubtful.select_related("corrects"):
        try:
            check_may_go(invoice, issuer_nip=connection.issuer.nip)
        except Refusal as cause:
            _end(connection.submissions.filter(invoice=invoice, state=State.WAITING), State.STOPPED, cause)
            stopped.add(invoice.pk)
    return [each for each in due if each.invoice_id not in stopped]


def leave_out_cancelled(connection: KsefConnection) -> None:
    """An invoice that KSeF never took needs no correction to zero there, so both stay outside."""
    cancellations = connection.submissions.filter(state=State.WAITING, invoice__cancels__isnull=False)
    never_taken = cancellations.filter(invoice__corrects__submission__state__in=Submission.TO_DECIDE)
    for pks in batches(list(never_taken.values_list("invoice__corrects", flat=True))):
        family = Invoice.objects.filter(Q(pk__in=pks) | Q(corrects__in=pks))
        unsent = connection.submissions.filter(invoice__in=family, state__in=[State.WAITING, *Submission.TO_DECIDE])
        _end(unsent, State.OUTSIDE, Message(N_("The invoice was cancelled before KSeF took it.")))


def _end(submissions: QuerySet[Submission], state: str, cause: Message) -> None:
    words = in_both_languages(cause)
    submissions.update(state=state, cause_pl=words.pl, cause_en=words.en)
