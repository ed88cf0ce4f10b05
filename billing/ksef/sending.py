"""Sends the next session. An invoice is marked as sent before it leaves, so no crash can hide where it went."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from django.db import transaction

from billing.ksef.queue import still_fit
from billing.ksef.service import Declined, Service, SessionUnusable
from billing.ksef.verdicts import abandon
from billing.models.ksef import KsefConnection, KsefSession, Submission
from config.common.refusal import N_, Refusal
from config.common.words import in_both_languages

State = Submission.State
# The published limits are hourly: 60 batches opened, and 200 pages of 1000 verdicts.
BETWEEN_SESSIONS = timedelta(seconds=61)
MOST_UNFINISHED = 3
BATCH_SIZE = 3000


def send_next(connection: KsefConnection, service: Service, *, now: datetime) -> None:
    due = _next_to_send(connection, now)
    due = due and still_fit(connection, due)
    if len(due) > 1:
        _send_batch(connection, service, due, now)
    elif due:
        _send_single(connection, service, due[0], now)


def _next_to_send(connection: KsefConnection, now: datetime) -> list[Submission]:
    """The most urgent invoice, with those that can share its session."""
    waiting = (
        connection.submissions.filter(state=State.WAITING, xml__isnull=False)
        .filter(invoice__frozen__heading__is_specimen=connection.is_test)
        .exclude(not_before__gt=now)
        .select_related("xml")
        .order_by("deadline", "pk")
    )
    sessions = connection.sessions
    if (
        sessions.filter(opened_at__gt=now - BETWEEN_SESSIONS).exists()
        or (first := waiting.first()) is None
        # One that the service keeps failing over must not take a place for hours.
        or sessions.filter(is_finished=False, misses=0).count() >= MOST_UNFINISHED
    ):
        return []
    # Only an interactive session takes a technical correction, and a batch is offline or not as a whole.
    if first.replaces_id:
        return [first]
    return list(waiting.filter(is_offline=first.is_offline, replaces=None)[:BATCH_SIZE])


def _send_batch(connection: KsefConnection, service: Service, due: Sequence[Submission], now: datetime) -> None:
    files = {f"{each.invoice_id}.xml": bytes(each.xml.content) for each in due if each.xml}
    handle = service.open_batch(files, offline=due[0].is_offline)
    session = _record(connection, handle.reference_number, due, now)
    service.upload(handle)
    service.close(session)


def _send_single(connection: KsefConnection, service: Service, submission: Submission, now: datetime) -> None:
    assert submission.xml is not None
    handle = service.open_single()
    session = _record(connection, handle.reference_number, [submission], now)
    replaces = submission.replaces.sha256 if submission.replaces else None
    try:
        service.send_single(handle, bytes(submission.xml.content), offline=submission.is_offline, replaces=replaces)
    except SessionUnusable as cause:
        abandon(session, cause, now=now)
        with suppress(Declined):
            service.close(session)
        return
    except Declined as cause:
        submission.state, submission.session = State.REJECTED, session
        submission.set_cause(in_both_languages(cause))
        submission.save()
    service.close(session)


@transaction.atomic
def _record(connection: KsefConnection, reference: str, due: Sequence[Submission], now: datetime) -> KsefSession:
    session = connection.sessions.create(reference=reference, is_batch=len(due) > 1, opened_at=now)
    taken = Submission.objects.filter(pk__in=[each.pk for each in due], state=State.WAITING).update(
        state=State.SENT, session=session, cause_pl="", cause_en=""
    )
    is_unchanged = KsefConnection.objects.filter(pk=connection.pk, changed_at=connection.changed_at).exists()
    if taken != len(due) or not is_unchanged:
        # The session stays empty, and the service cancels it.
        raise Refusal(N_("Staff changed something while a session was being opened, so it starts again."))
    return session
