"""Going on after a restore, when the world has seen numbers, mail and money that the database has forgotten."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from billing.delivery.operations import because
from billing.delivery.sweep import sweep
from billing.issuers.series import advance
from billing.locks import lock_books
from billing.models.delivery import Delivery
from config.common.models import Gap, Restore
from config.common.refusal import N_, Message

# What only people can find out. Each is best done before the next run.
LEFT_TO_STAFF = [
    Message(
        N_(
            "Lost invoices still bind. A run bills their periods again under new numbers, so ask your accountant how to correct the lost ones to zero, in KSeF too."
        )
    ),
    Message(
        N_(
            "Enter lost customers again under the numbers that they had, since their own bank accounts are made from those. Then enter lost readings, prices and changes of contract."
        )
    ),
    Message(
        N_(
            "Import the bank statements since the backup again. Record the refunds paid since then, or they may be paid twice."
        )
    ),
    Message(
        N_(
            "Invoices that reached KSeF since the backup are sent again. KSeF keeps only the first, and one whose file differs shows here as rejected."
        )
    ),
    Message(
        N_(
            "Mark the batches that were printed since the backup. Complaints and batches may get numbers that lost ones had."
        )
    ),
    Message(
        N_(
            "Anonymised customers, closed logins, old passwords and withdrawn consents are back as they were. Make those changes again."
        )
    ),
]


@dataclass(frozen=True)
class Confirmed:
    gaps: list[Gap]
    was_waiting: bool
    # Letters and e-mails that were in the backup's outbox, and so may have gone since.
    unsent: int


@transaction.atomic
def confirm_series(
    last_given: Mapping[str, int], *, reason: str = "", drop_unsent: bool = False, now: datetime, by: User | None
) -> Confirmed:
    """Advances the series named by their keys, confirms the others as they stand, and lets issuing go on."""
    lock_books()
    advanced = [advance(key, last_given=last, reason=reason, now=now, by=by) for key, last in last_given.items()]
    restore = Restore.objects.unconfirmed().last()
    unsent = _settle_outbox(restore, drop=drop_unsent, now=now) if restore else 0
    Restore.objects.unconfirmed().update(confirmed_at=now, confirmed_by=by)
    return Confirmed([gap for gap in advanced if gap], was_waiting=bool(restore), unsent=unsent)


def _settle_outbox(restore: Restore, *, drop: bool, now: datetime) -> int:
    """Counts what may go for a second time, and calls it off if asked. Staff can still send any of it from the outbox."""
    list(sweep(now))
    # No document has been issued since the restore, whenever the sweep found it.
    is_from_backup = Q(invoice__isnull=False) | Q(letter__isnull=False) | Q(queued_at__lt=restore.restored_at)
    unsent = Delivery.objects.filter(is_from_backup, state=Delivery.State.WAITING)
    if not drop:
        return unsent.count()
    cause = Message(N_("Called off after a restore, as it had gone since the backup."))
    return unsent.update(state=Delivery.State.DROPPED, **because(cause))
