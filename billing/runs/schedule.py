"""Each chore is done once a gas day. Chores look at what is due, not at the calendar, so one pass catches up."""

import logging
from datetime import datetime, timedelta

from django.db.models import Q

from billing.models import ChoreLog
from billing.runs.chores import CHORES
from config.common import clock
from config.common.refusal import N_, Message, Refusals
from config.common.words import in_both_languages
from tariffs.rules.periods import gas_day

# A chore that was begun and never finished is begun again after this long.
LEASE = timedelta(hours=1)
MOST_SKIPS_KEPT = 5

logger = logging.getLogger(__name__)


def do_due_chores(now: datetime) -> None:
    today = gas_day(now)
    for name in CHORES:
        # A new installation gets its first day to itself: estimating before the readings are imported helps nobody.
        if ChoreLog.objects.get_or_create(name=name, defaults={"done_on": today})[0].done_on >= today:
            continue
        free = Q(begun_at=None) | Q(begun_at__lt=now - LEASE)
        if ChoreLog.objects.filter(free, name=name, done_on__lt=today).update(begun_at=now):
            try:
                do_chore(name)
            except Exception:
                # One chore's fault must not stop the others.
                logger.exception("The chore %s failed", name)
                _note(name, Message(N_("It failed as a whole, and is tried again in an hour. See the server's log.")))
            else:
                ChoreLog.objects.filter(name=name).update(done_on=today, begun_at=None)


def do_chore(name: str) -> None:
    summary, skipped = CHORES[name].report(clock.now())
    _note(name, Refusals("%(summary)s", skipped[:MOST_SKIPS_KEPT], summary=summary))


def _note(name: str, outcome: Message) -> None:
    words = in_both_languages(outcome)
    ChoreLog.objects.filter(name=name).update(outcome_pl=words.pl, outcome_en=words.en)
