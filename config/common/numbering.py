"""What every series of numbers obeys: it waits after a restore, and it passes over its recorded gaps."""

from django.db.models import Max
from django.utils import timezone

from config.common.models import Gap, Restore
from config.common.prepared import Prepared
from config.common.refusal import N_, Refusal

_UNCONFIRMED = Prepared(Restore.objects.unconfirmed())


class IssuingWaits(Refusal):
    code = "issuing_waits"

    def __init__(self, restore: Restore) -> None:
        made_at = timezone.localtime(restore.backup_made_at)
        super().__init__(
            N_(
                "Issuing waits: the backup of %(day)s, %(time)s was restored, so a number could be given twice. Confirm the number series on the home page, or with number_series."
            ),
            day=made_at.date(),
            time=f"{made_at:%H:%M}",
        )


def issuing_waits() -> bool:
    return bool(_UNCONFIRMED.load())


def check_may_issue() -> None:
    if restores := _UNCONFIRMED.load():
        raise IssuingWaits(restores[0])


def past_gaps(series: str, last_stored: int) -> int:
    """Gives the last number that is taken, by a stored row or by a gap."""
    return max(last_stored, Gap.objects.in_force(series).aggregate(end=Max("last", default=0))["end"])
