"""Sends the e-mails that are due. No transaction is open while a PDF is made or the mail server is spoken to."""

import contextlib
import logging
from collections.abc import Generator
from datetime import datetime, timedelta

from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import DatabaseError, InterfaceError
from django.db.models import QuerySet

from billing.delivery.emails import message_of
from billing.delivery.operations import NO_CAUSE, because, drop_void_letters, give_up, why_not_email
from billing.delivery.queries import due_mail
from billing.delivery.replies import Fault, fault_in, quoted
from billing.models.delivery import Delivery, MailPause
from config.common import clock
from config.common.batches import batches
from config.common.refusal import N_, Message, Refusal
from tariffs.rules.periods import gas_day, month_of

State = Delivery.State
# The pauses between attempts: two days in all, which outlasts a weekend's outage.
PAUSES = [timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 360, 960, 1440)]
LEASE = timedelta(minutes=15)
STEP = 50
LONGEST_PAUSE_MINUTES = 15

logger = logging.getLogger(__name__)


def send_due() -> Generator[bool, None, None]:
    """Yields after each message whether it went, so that the caller may stop there."""
    server = get_connection()
    try:
        while due := list(due_mail(clock.now()).order_by("due_at", "pk").values_list("pk", "attempts")[:STEP]):
            for pk, attempts in due:
                # Read for each message: a lease must run from when it is taken.
                now = clock.now()
                if MailPause.objects.filter(until__gt=now).exists():
                    return
                try:
                    server.open()
                except (OSError, ValueError) as error:
                    cause = Message(N_("No connection to the mail server: %(cause)s"), cause=quoted(error))
                    _postpone_all(cause, now)
                    _pause(cause, now)
                    return
                # Of the workers that saw it, the one whose update finds it unchanged has it.
                seen = Delivery.objects.filter(pk=pk, state=State.WAITING, attempts=attempts, due_at__lte=now)
                if seen.update(attempts=attempts + 1, due_at=now + LEASE):
                    yield _attempt(pk, attempts + 1, server, now)
    finally:
        _hang_up(server)


def end_interrupted(now: datetime) -> None:
    """A worker died with these in the server's hands, so they may have gone.

    A document is printed instead. A mere message has no other way, and is better sent twice than never.
    """
    lost = Delivery.objects.filter(channel=Delivery.Channel.EMAIL, state=State.UNDER_WAY, due_at__lte=now)
    if lost.exists():
        cause = Message(N_("Sending was interrupted, and the message may not have gone."))
        messages = lost.filter(invoice=None, letter=None, attempts__lte=len(PAUSES))
        messages.update(state=State.WAITING, **because(cause))
        give_up(lost, cause, now=now)


def _attempt(pk: int, attempt: int, server: BaseEmailBackend, now: datetime) -> bool:
    delivery = Delivery.objects.select_related("customer", "invoice", "letter", "reminder").get(pk=pk)
    ours = Delivery.objects.filter(pk=pk, attempts=attempt)
    waiting, under_way = ours.filter(state=State.WAITING), ours.filter(state=State.UNDER_WAY)
    if delivery.letter and drop_void_letters(waiting, now.date()):
        return False
    if cause := _why_not(delivery, now):
        give_up(waiting, cause, now=now, state=State.DROPPED)
        return False
    try:
        message = message_of(delivery)
    except (DatabaseError, InterfaceError):
        raise
    except Exception as error:
        _postpone(waiting, attempt, fault_of(delivery, error), now)
        return False
    if not waiting.update(state=State.UNDER_WAY, due_at=now + LEASE):
        return False
    try:
        server.send_messages([message])
    except (OSError, ValueError) as error:
        _hang_up(server)
        cause = Message(N_("The mail server did not take it: %(cause)s"), cause=quoted(error))
        fault = fault_in(error)
        if fault == Fault.FINAL:
            give_up(under_way, cause, now=now)
        else:
            # Behind the others, so that a fault that is this message's after all does not hold them up.
            _postpone(under_way, attempt, cause, now)
        if fault == Fault.OURS:
            _pause(cause, now)
        return False
    MailPause.objects.all().delete()
    ours.update(state=State.SENT, sent_at=now, sent_to=delivery.customer.email, **NO_CAUSE)
    return True


def fault_of(delivery: Delivery, error: Exception) -> Message:
    """One document that cannot be made must not stop the rest."""
    if isinstance(error, Refusal):
        return error
    logger.error("Delivery %s could not be prepared", delivery.pk, exc_info=error)
    return Message(N_("It could not be prepared (%(error)s). The log has the details."), error=type(error).__name__)


def _why_not(delivery: Delivery, now: datetime) -> Message | None:
    """Much may have changed while it waited."""
    if delivery.document:
        return why_not_email(delivery.document)
    if delivery.reminder and gas_day(now) not in month_of(delivery.reminder.month):
        return Message(N_("The month ended before the reminder could go."))
    return None if delivery.customer.email else Message(N_("The customer has no e-mail address."))


def _postpone(mail: QuerySet[Delivery], attempt: int, cause: Message, now: datetime) -> None:
    if attempt > len(PAUSES):
        mail.update(attempts=attempt)
        give_up(mail, cause, now=now)
    else:
        mail.update(state=State.WAITING, attempts=attempt, due_at=now + PAUSES[attempt - 1], **because(cause))


def _postpone_all(cause: Message, now: datetime) -> None:
    """It counts as an attempt for all that is due, rather than wait for a dead server once for each."""
    for attempts in list(due_mail(now).order_by("-attempts").values_list("attempts", flat=True).distinct()):
        for pks in batches(list(due_mail(now).filter(attempts=attempts).values_list("pk", flat=True))):
            still_due = Delivery.objects.filter(pk__in=pks, state=State.WAITING, due_at__lte=now)
            _postpone(still_due, attempts + 1, cause, now)


def _pause(cause: Message, now: datetime) -> None:
    """Stops all mail for a while that grows, after which one message tries the server again."""
    failures = MailPause.objects.values_list("failures", flat=True).first() or 0
    until = now + timedelta(minutes=min(2**failures, LONGEST_PAUSE_MINUTES))
    MailPause.objects.update_or_create(pk=1, defaults={"failures": failures + 1, "until": until, **because(cause)})


def _hang_up(server: BaseEmailBackend) -> None:
    with contextlib.suppress(OSError):
        server.close()
