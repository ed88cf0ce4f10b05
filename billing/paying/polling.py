"""Asks Paynow about unfinished payments, so that a lost notification loses no money."""

import logging
from datetime import datetime, timedelta

from billing.models import Gateway, OnlinePayment
from billing.paying.booking import record
from billing.paying.paynow import GatewayTrouble, ask_status
from config.common.refusal import N_, Message
from config.common.words import in_both_languages

Status = OnlinePayment.Status
SHORTEST_PAUSE, LONGEST_PAUSE = timedelta(minutes=1), timedelta(hours=12)
# Paynow ends whatever is unfinished after ten days.
ASKED_FOR = timedelta(days=11)
ASKED_A_TURN = 50

logger = logging.getLogger(__name__)


def ask_about(online: OnlinePayment, *, now: datetime) -> OnlinePayment:
    """Books it if it has been paid, and plans the next question. Gives it as it then stands."""
    age, unpaid = now - online.begun_at, OnlinePayment.objects.filter(pk=online.pk).exclude(status=Status.CONFIRMED)
    # Planned first, so that a question which fails is not asked again at once.
    unpaid.update(asked_at=now, ask_at=now + min(max(age / 2, SHORTEST_PAUSE), LONGEST_PAUSE))
    if report := ask_status(online.gateway, online.payment_id):
        record(online.gateway, report, now=now)
    online.refresh_from_db()
    if age > ASKED_FOR or (report and report.status in (Status.EXPIRED, Status.ABANDONED)):
        unpaid.update(ask_at=None)
        if doubt := _doubt(online):
            words = in_both_languages(doubt)
            unpaid.update(cause_pl=words.pl, cause_en=words.en)
    return online


def _doubt(online: OnlinePayment) -> Message | None:
    if online.is_open:
        return Message(N_("Paynow never said how it ended. Look for it in Paynow's panel."))
    if online.status == Status.ABANDONED and not online.tries.exclude(status=Status.ABANDONED).exists():
        return Message(N_("The payer tried again under a number that has not reached us. Take it from Paynow's panel."))
    return None


def poll(*, now: datetime, everything: bool = False) -> tuple[int, list[Message]]:
    """Asks about those whose turn has come, or about all the unfinished. Gives how many were paid, and what failed."""
    paid, failures = 0, []
    for gateway in Gateway.objects.select_related("issuer__company").order_by("pk"):
        unfinished = gateway.payments.exclude(ask_at=None).order_by("ask_at")
        for online in list(unfinished if everything else unfinished.filter(ask_at__lte=now)[:ASKED_A_TURN]):
            try:
                paid += ask_about(online, now=now).is_paid
            except GatewayTrouble as trouble:
                failures.append(Message("%(issuer)s: %(cause)s", issuer=gateway, cause=trouble))
                # Each further question might take as long to fail. This one has gone to the back of the queue.
                break
            except Exception:
                logger.exception("Online payment %s could not be booked", online.pk)
                words = N_("%(payment)s could not be booked, and will be tried again. See the server's log.")
                failures.append(Message(words, payment=online))
    return paid, failures
