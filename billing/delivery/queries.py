from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.ksef.queries import ready_to_hand_over
from billing.models import Invoice
from billing.models.delivery import Delivery, MailPause, PrintBatch
from config.common.indexes import unindexed
from config.common.models import Restore
from config.common.words import show

State, Channel = Delivery.State, Delivery.Channel
UNSETTLED = (State.WAITING, State.FAILED)
_SENT_ANOTHER_WAY = Delivery.objects.filter(
    Q(invoice=OuterRef("invoice")) | Q(letter=OuterRef("letter")), unindexed(pk__gt=OuterRef("pk"), state=State.SENT)
)
# What a restored outbox holds may have gone already, which only staff can tell.
_NO_RESTORE_WAITS = ~Exists(Restore.objects.unconfirmed())
# An e-mail that is being tried again, or a document that failed and has not gone some other way since.
IN_TROUBLE = (Q(state=State.WAITING) & ~Q(cause_en="")) | Q(
    ~Exists(_SENT_ANOTHER_WAY), unindexed(reminder=None), state=State.FAILED
)


def troubled() -> QuerySet[Delivery]:
    return Delivery.objects.filter(IN_TROUBLE, state__in=UNSETTLED)


def _ready(channel: str) -> QuerySet[Delivery]:
    """Waiting, and not for KSeF."""
    may_go = Exists(ready_to_hand_over(Invoice.objects.filter(pk=OuterRef("invoice"))))
    return Delivery.objects.filter(Q(invoice=None) | may_go, channel=channel, state=State.WAITING)


def due_mail(now: datetime) -> QuerySet[Delivery]:
    return _ready(Channel.EMAIL).filter(_NO_RESTORE_WAITS, due_at__lte=now)


def mail_pause() -> MailPause | None:
    """Gives the fault of our own that holds up the mail, if any is waiting."""
    waiting = Delivery.objects.filter(channel=Channel.EMAIL, state=State.WAITING)
    return MailPause.objects.filter(Exists(waiting)).first()


def waiting_paper() -> QuerySet[Delivery]:
    return _ready(Channel.PAPER).filter(_NO_RESTORE_WAITS)


def waits_for_ksef(delivery: Delivery) -> bool:
    return delivery.state == State.WAITING and not _ready(delivery.channel).filter(pk=delivery.pk).exists()


def tasks(today: date) -> Iterator[tuple[int, str, str]]:
    """For the staff home page. Each is a count, its words and its link."""
    if pause := mail_pause():
        words = _("E-mails held up by our own mail account or server (%(cause)s)") % {"cause": show(pause.cause)}
        yield _ready(Channel.EMAIL).count(), words, reverse("delivery:outbox")
    ready = PrintBatch.objects.filter(made_at__isnull=False, printed_at=None)
    yield ready.count(), _("Batches to print"), reverse("delivery:batches")
    yield (
        troubled().count(),
        _("Deliveries in trouble"),
        reverse("delivery:outbox") + "?trouble=true",
    )
