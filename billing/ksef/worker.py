"""One turn of background work for one issuer. A turn may be killed anywhere: the next carries on from the database."""

import logging
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime, timedelta

from django.db.models import Max, Q

from billing.ksef import queue
from billing.ksef.collective import resolve_identifiers
from billing.ksef.sending import send_next
from billing.ksef.service import LoggedOut, OutOfQuestions, RateLimited, Service
from billing.ksef.verdicts import fetch_wanted_receipts, follow_sessions
from billing.ledger.matching import match_collected
from billing.models.ksef import KsefConnection, Submission
from config.common.refusal import Refusal
from config.common.words import in_both_languages

logger = logging.getLogger(__name__)
LEASE = timedelta(minutes=10)
_LONGEST_PAUSE_MINUTES = 15
_WARNINGS_KEPT = 10


def take_turn(connection: KsefConnection, *, now: datetime) -> None:
    if not _has_work(connection):
        return
    with _leased(connection, now) as is_ours:
        if not is_ours:
            return
        if connection.is_on:
            queue.sweep(connection)
            queue.mark_offline(connection, now.date())
            queue.write_files(connection)
            queue.leave_out_cancelled(connection)
        if connection.paused_until is None or connection.paused_until <= now:
            _talk(connection, now)


def _has_work(connection: KsefConnection) -> bool:
    """By indexes alone, and with no write: most turns end here."""
    return (
        connection.check_wanted
        or connection.issuer.invoices.aggregate(last=Max("sequence", default=0))["last"] > connection.swept_to
        or connection.submissions.filter(state=Submission.State.WAITING).exists()
        or connection.submissions.filter(wanted_number__gt="").exists()
        or connection.sessions.filter(is_finished=False).exists()
        or connection.issuer.collective_identifiers.filter(is_wanted=True).exists()
    )


@contextmanager
def _leased(connection: KsefConnection, now: datetime) -> Iterator[bool]:
    """A lease rather than a lock, since no transaction may stay open while the service is awaited."""
    row, holder = KsefConnection.objects.filter(pk=connection.pk), uuid.uuid4().hex
    is_free = Q(leased_until=None) | Q(leased_until__lt=now)
    if not row.filter(is_free).update(leased_to=holder, leased_until=now + LEASE):
        yield False
        return
    try:
        connection.refresh_from_db()
        yield True
    finally:
        row.filter(leased_to=holder).update(leased_to="", leased_until=None)


def _talk(connection: KsefConnection, now: datetime) -> None:
    service = Service(connection)
    try:
        if connection.check_wanted:
            service.log_in()
        if connection.is_on:
            with suppress(OutOfQuestions):
                follow_sessions(connection, service, now=now)
                fetch_wanted_receipts(connection, service, now=now)
            send_next(connection, service, now=now)
            resolve_identifiers(connection, service, now=now)
            match_collected()
    except Refusal as trouble:
        _pause(connection, trouble, now)
    else:
        if service.was_asked:
            connection.note(
                answered_at=now, check_wanted=False, failures=0, paused_until=None, cause_pl="", cause_en=""
            )
    finally:
        service.hang_up()
    _keep_warnings(connection, service.warnings, now.date())


def _keep_warnings(connection: KsefConnection, heard: set[str], today: date) -> None:
    for text in sorted(heard.difference(connection.warnings_on(today))):
        logger.warning("KSeF warns issuer %s: %s", connection.issuer_id, text)
    known = connection.warnings | dict.fromkeys(heard, today.isoformat())
    if known != connection.warnings:
        connection.note(warnings=dict(sorted(known.items(), key=lambda each: each[1])[-_WARNINGS_KEPT:]))


def _pause(connection: KsefConnection, trouble: Refusal, now: datetime) -> None:
    logger.warning("KSeF, issuer %s: %s", connection.issuer_id, str(trouble))
    if isinstance(trouble, RateLimited):
        failures, wait = 0, trouble.wait
    else:
        failures = connection.failures + 1
        wait = timedelta(minutes=min(2**connection.failures, _LONGEST_PAUSE_MINUTES))
    if isinstance(trouble, LoggedOut):
        connection.note(sealed_access="", access_until=None)
    cause = in_both_languages(trouble)
    connection.note(
        failures=failures, paused_until=now + wait, check_wanted=False, cause_pl=cause.pl, cause_en=cause.en
    )
