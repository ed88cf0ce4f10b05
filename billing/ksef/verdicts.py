"""Asks the service what became of each session, and records it.

Sending a file again is always safe: KSeF calls it a duplicate and names the first, whose receipt proves the match.
"""

from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils.dateparse import parse_datetime
from ksef_client.models import SessionInvoiceStatusResponse

from billing.ksef.receipts import Confirmed, read_receipt
from billing.ksef.service import Declined, Faulty, Service
from billing.models.ksef import KsefConnection, KsefReceipt, KsefSession, Submission
from config.common.batches import batches
from config.common.refusal import N_, Message
from config.common.words import in_both_languages

State = Submission.State
OPEN, SUCCESS, DUPLICATE = 100, 200, 440
# An invoice's statuses that say nothing against the invoice itself.
_NO_VERDICT = {100, 150, 405, 435, 500, 550}
GIVEN_UP_AFTER = timedelta(hours=4)
RECEIPTS_A_TURN = 4
RECEIPT_TRIES = 6
_LONGEST_DELAY_MINUTES = 60
_LONGEST_SESSION_DELAY_MINUTES = 15
_JUDGED_AT_ONCE = 200


def follow_sessions(connection: KsefConnection, service: Service, *, now: datetime) -> None:
    for session in connection.sessions.filter(is_finished=False).exclude(not_before__gt=now).order_by("misses", "pk"):
        try:
            _follow(session, service, now)
        except Declined as cause:
            # It does not know the session, or cannot close a batch that it never got whole.
            _finish(session, cause)
        except Faulty as cause:
            if session.opened_at < now - GIVEN_UP_AFTER:
                _finish(session, cause)
            else:
                _ask_later(session, cause, now)
        else:
            if session.misses:
                session.misses = 0
                session.save()


@transaction.atomic
def _ask_later(session: KsefSession, cause: Message, now: datetime) -> None:
    """The fault may be this session's alone, so the others go on."""
    words = in_both_languages(cause)
    session.submissions.filter(state=State.SENT).update(cause_pl=words.pl, cause_en=words.en)
    session.not_before = now + timedelta(minutes=min(2**session.misses, _LONGEST_SESSION_DELAY_MINUTES))
    session.misses += 1
    session.save()


@transaction.atomic
def abandon(session: KsefSession, cause: Message, *, now: datetime) -> None:
    """Ends a session that took nothing, and queues its invoices for another."""
    _judge(session, [], cause, now)
    _finish(session, cause)


def _follow(session: KsefSession, service: Service, now: datetime) -> None:
    reply = service.status(session)
    is_stale = session.opened_at < now - GIVEN_UP_AFTER
    if reply.status.code == OPEN and not is_stale:
        service.close(session)
        return
    if reply.status.code < SUCCESS:
        if is_stale:
            _finish(session, _words(reply.status))
        return
    if not session.is_judged:
        _judge(session, service.verdicts(session), _words(reply.status), now)
    for page in reply.upo.pages if reply.upo else ():
        _keep_receipt(session, service.session_receipt(session, page.reference_number))
    if reply.upo or is_stale or not session.submissions.filter(state=State.ACCEPTED).exists():
        _finish(session, _words(reply.status))


def _judge(session: KsefSession, verdicts: list[SessionInvoiceStatusResponse], ending: Message, now: datetime) -> None:
    by_hash = {verdict.invoice_hash: verdict for verdict in verdicts}
    sent = session.submissions.filter(state=State.SENT).select_related("xml").defer("xml__content")
    for batch in batches(list(sent), _JUDGED_AT_ONCE):
        with transaction.atomic():
            for submission in batch:
                assert submission.xml is not None
                if verdict := by_hash.get(submission.xml.sha256):
                    _apply(submission, verdict, now)
                else:
                    submission.state = State.WAITING
                    _put_off(submission, ending, now)
                submission.save()
    session.is_judged = True
    session.save()


def _apply(submission: Submission, verdict: SessionInvoiceStatusResponse, now: datetime) -> None:
    status, more = verdict.status, verdict.status.extensions or {}
    first_session, first_number = more.get("originalSessionReferenceNumber"), more.get("originalKsefNumber")
    if status.code == SUCCESS and verdict.ksef_number:
        _accept(submission, verdict.ksef_number, parse_datetime(verdict.acquisition_date or "") or now)
    elif status.code == DUPLICATE and first_session and first_number:
        submission.wanted_session, submission.wanted_number, submission.misses = first_session, first_number, 0
    elif status.code in _NO_VERDICT:
        submission.state = State.WAITING
        _put_off(submission, _words(status), now)
    else:
        _reject(submission, _words(status))


def _keep_receipt(session: KsefSession, content: bytes) -> None:
    covered = read_receipt(content)
    lacking = session.submissions.filter(state=State.ACCEPTED, receipt=None).values_list("pk", "number")
    if pks := [pk for pk, number in lacking if number in covered]:
        with transaction.atomic():
            Submission.objects.filter(pk__in=pks).update(receipt=KsefReceipt.objects.create(content=content))


@transaction.atomic
def _finish(session: KsefSession, cause: Message) -> None:
    """What it left unanswered goes back into the queue, and a receipt that it lacks is asked for singly."""
    words = in_both_languages(cause)
    session.submissions.filter(state=State.SENT, wanted_number="").update(
        state=State.WAITING, cause_pl=words.pl, cause_en=words.en
    )
    session.submissions.filter(state=State.ACCEPTED, receipt=None).update(
        wanted_session=session.reference, wanted_number=F("number"), misses=0
    )
    session.is_finished = True
    session.save()


def fetch_wanted_receipts(connection: KsefConnection, service: Service, *, now: datetime) -> None:
    wanted = connection.submissions.filter(wanted_number__gt="").exclude(not_before__gt=now)
    for submission in wanted.order_by("wanted_number")[:RECEIPTS_A_TURN]:
        try:
            content = service.invoice_receipt(submission.wanted_session, submission.wanted_number)
        except (Declined, Faulty):
            content = b""
        if confirmed := read_receipt(content).get(submission.wanted_number):
            _adopt(submission, confirmed, content)
            continue
        _put_off(submission, Message(N_("KSeF has not given the receipt yet.")), now)
        if submission.misses >= RECEIPT_TRIES:
            _do_without_receipt(submission)
        submission.save()


@transaction.atomic
def _adopt(submission: Submission, confirmed: Confirmed, receipt: bytes) -> None:
    number = submission.wanted_number
    if ours := submission.invoice.xml_files.filter(sha256=confirmed.sha256).first():
        _accept(submission, number, confirmed.at)
        submission.xml, submission.receipt = ours, KsefReceipt.objects.create(content=receipt)
    elif submission.state == State.SENT:
        other = N_("KSeF already holds a different file with this invoice number, as %(number)s.")
        _reject(submission, Message(other, number=number))
    submission.wanted_session = submission.wanted_number = ""
    submission.save()


def _do_without_receipt(submission: Submission) -> None:
    if submission.state == State.SENT:
        unproven = N_("KSeF calls it a duplicate of %(number)s, but gives no receipt to prove that they are the same.")
        _reject(submission, Message(unproven, number=submission.wanted_number))
    submission.wanted_session = submission.wanted_number = ""


def _accept(submission: Submission, number: str, at: datetime) -> None:
    submission.state, submission.number, submission.accepted_at = State.ACCEPTED, number, at
    submission.set_cause(None)


def _reject(submission: Submission, cause: Message) -> None:
    submission.state = State.REJECTED
    submission.set_cause(in_both_languages(cause))


def _put_off(submission: Submission, cause: Message, now: datetime) -> None:
    """Ever longer, so that one invoice that the service chokes on does not use up the others' sessions."""
    submission.not_before = now + timedelta(minutes=min(2**submission.misses, _LONGEST_DELAY_MINUTES))
    submission.misses += 1
    submission.set_cause(in_both_languages(cause))


def _words(status: Any) -> Message:
    """Of a session's status or an invoice's."""
    said = ": ".join([status.description, *(status.details or [])])
    return Message(N_("KSeF answered with status %(code)s. %(words)s"), code=status.code, words=said)
