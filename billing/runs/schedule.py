"""Each chore is done once a gas day. Chores look at what is due, not at the calendar, so one pass catches up."""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db import InterfaceError, OperationalError, transaction

from billing.models import ChoreLog
from billing.runs.chores import CHORES, share_chore
from config.common import clock, jobs
from config.common.models import Job
from config.common.refusal import N_, Message, Refusals
from config.common.words import in_both_languages
from tariffs.rules.periods import gas_day

# A chore that has failed is begun again after this long.
LEASE = timedelta(hours=1)
MOST_SKIPS_KEPT = 5
_WORK = "scheduled_chore"

logger = logging.getLogger(__name__)


def do_due_chores(now: datetime) -> None:
    """Starts the next chore that is due as a job. They go one at a time, since each builds on those before it."""
    today = gas_day(now)
    logs = ChoreLog.objects.in_bulk(field_name="name")
    for name in CHORES:
        # A new installation gets its first day to itself: estimating before the readings are imported helps nobody.
        log = logs.get(name) or ChoreLog.objects.get_or_create(name=name, defaults={"done_on": today})[0]
        if log.done_on >= today or (log.begun_at and log.begun_at >= now - LEASE):
            continue
        if Job.objects.filter(work=_WORK, finished_at=None).exists():
            return
        with transaction.atomic():
            if not ChoreLog.objects.filter(name=name, done_on__lt=today, begun_at=log.begun_at).update(begun_at=now):
                return
            job = jobs.create(_WORK, by=None, name=name)
        jobs.hand_over(job.pk)


def do_scheduled(job: Job, *, name: str) -> None:
    try:
        _note_outcome(name, *share_chore(job, name))
    except (OperationalError, InterfaceError):
        # The job is begun again when the database is back.
        raise
    except Exception:
        # One chore's fault must not stop the others.
        logger.exception("The chore %s failed", name)
        _note(name, Message(N_("It failed as a whole, and is tried again in an hour. See the server's log.")))
    else:
        ChoreLog.objects.filter(name=name).update(done_on=gas_day(job.started_at), begun_at=None)


def do_chore(name: str) -> None:
    _note_outcome(name, *CHORES[name].report(clock.now()))


def _note_outcome(name: str, summary: Message, skipped: Sequence[Message]) -> None:
    _note(name, Refusals("%(summary)s", skipped[:MOST_SKIPS_KEPT], summary=summary))


def _note(name: str, outcome: Message) -> None:
    words = in_both_languages(outcome)
    ChoreLog.objects.filter(name=name).update(outcome_pl=words.pl, outcome_en=words.en)
