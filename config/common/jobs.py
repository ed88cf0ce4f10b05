"""Long work in the background, with progress that a page can show.

A work is a function named in `settings.JOBS`. It takes its `Job` and the job's arguments, tells `progress` how far it
is, and may return JSON. It must be safe to repeat: a job whose worker has died is begun again.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import translation
from django.utils.module_loading import import_string
from kombu.exceptions import OperationalError as BrokerError

from config.celery import app
from config.common import clock, scheduler, uploads
from config.common.models import Job
from config.common.progress import Progress, advance
from config.common.refusal import N_, Bilingual, Message, Refusal
from config.common.words import in_both_languages

State = Job.State

# Work that kills its worker, as by running out of memory, must not do so for ever.
MOST_TRIES = 3
BEAT_SECONDS = 0.5
KEPT = timedelta(days=30)
# The folder of the files that jobs have made for somebody. They hold customers' data.
FILES = "results"
FILES_KEPT = timedelta(hours=12)

logger = logging.getLogger(__name__)


def create(work: str, *, by: User | None, page: dict[str, Any] | None = None, **arguments: Any) -> Job:
    """Stores a job, to be done in today's language. Once that is committed, `hand_over` or `run` it."""
    now, language = clock.now(), translation.get_language() or settings.LANGUAGE_CODE
    return Job.objects.create(
        work=work, arguments=arguments, page=page, language=language, started_by=by, started_at=now, touched_at=now
    )


def hand_over(job_id: int) -> None:
    try:
        run.delay(job_id)
    except BrokerError:
        logger.exception("The broker is down; job %s starts when it is back", job_id)


@app.task
def run(job_id: int) -> None:
    """Does a job here and now, unless it is done or somebody else is at it."""
    now = clock.now()
    free = Job.objects.filter(Q(state=State.WAITING) | Q(touched_at__lt=_stalled(now)), pk=job_id, finished_at=None)
    if not free.update(state=State.RUNNING, tries=F("tries") + 1, touched_at=now):
        return
    job = Job.objects.get(pk=job_id)
    # Should this try be given up for dead and yet live, it can no longer write on the job.
    ours = Job.objects.filter(pk=job_id, tries=job.tries)
    try:
        if job.tries > MOST_TRIES:
            raise Refusal(N_("The work was broken off %(count)s times, and is given up."), count=MOST_TRIES)
        with translation.override(job.language), _reporting_to(ours):
            result = import_string(settings.JOBS[job.work])(job, **job.arguments)
    except Refusal as cause:
        _fail(ours, cause)
    except (OperationalError, InterfaceError):
        logger.exception("Job %s has lost the database, and will be begun again", job_id)
    except Exception:
        logger.exception("Job %s failed", job_id)
        _fail(ours, Message(N_("The work failed on a fault of the program. The server's log has the details.")))
    else:
        ours.update(state=State.DONE, result=result, finished_at=clock.now())


@app.task
def tick() -> None:
    """Notes that scheduled work runs, and hands out again the jobs whose message was lost or whose worker has died."""
    now = clock.now()
    scheduler.note_tick(now)
    # A part is looked after by its whole.
    stalled = Job.objects.filter(whole=None, finished_at=None, touched_at__lt=_stalled(now))
    for job_id in list(stalled.values_list("pk", flat=True)):
        if stalled.filter(pk=job_id).update(state=State.WAITING, touched_at=now):
            hand_over(job_id)
    uploads.drop_old(FILES, FILES_KEPT)


def once(work: Callable[..., Any]) -> Callable[..., Any]:
    """Makes work that would refuse a second time safe to repeat, by storing its result in the same transaction."""

    @wraps(work)
    def unless_done(job: Job, **arguments: Any) -> Any:
        if job.result is None:
            with transaction.atomic():
                job.result = work(job, **arguments)
                Job.objects.filter(pk=job.pk).update(result=job.result)
        return job.result

    return unless_done


def share(job: Job, work: str, arguments: Sequence[dict[str, Any]]) -> list[Any]:
    """Does the work once for each set of arguments, with any workers that are free, and gives the results in order.

    The job itself takes whatever nobody else has, so it never waits for a worker. Begun again, it keeps its first parts.
    """
    now = clock.now()
    with transaction.atomic():
        Job.objects.select_for_update(no_key=True).get(pk=job.pk)
        if not job.parts.exists():
            alike = {"whole": job, "work": work, "language": job.language, "started_at": now, "touched_at": now}
            Job.objects.bulk_create((Job(arguments=each, **alike) for each in arguments), batch_size=500)
    parts = job.parts.order_by("pk")
    total, unfinished = parts.count(), parts.filter(finished_at=None).values_list("pk", flat=True)
    for part_id in unfinished.all():
        hand_over(part_id)
    while left := list(unfinished.all()):
        for part_id in left:
            advance(total - unfinished.count(), total)
            run(part_id)
        if unfinished.exists():
            time.sleep(BEAT_SECONDS)
    if failed := parts.filter(state=State.FAILED).first():
        raise Refusal("%(cause)s", cause=Bilingual(failed.cause_pl, failed.cause_en))
    return list(parts.values_list("result", flat=True))


def drop_old(now: datetime) -> None:
    Job.objects.filter(finished_at__lt=now - KEPT).delete()


def _stalled(now: datetime) -> datetime:
    return now - timedelta(seconds=settings.STALLED_AFTER_SECONDS)


def _fail(job: QuerySet[Job], cause: Message) -> None:
    words = in_both_languages(cause)
    job.update(state=State.FAILED, cause_pl=words.pl, cause_en=words.en, finished_at=clock.now())


@contextmanager
def _reporting_to(job: QuerySet[Job]) -> Iterator[None]:
    """Writes the progress from a thread, whose own connection is outside the work's transactions."""
    progress, is_over = Progress(), threading.Event()

    def beat() -> None:
        while not is_over.wait(BEAT_SECONDS):
            with suppress(OperationalError, InterfaceError):
                job.update(stage=progress.stage, done=progress.done, total=progress.total, touched_at=clock.now())
            connection.close_if_unusable_or_obsolete()
        connection.close()

    # Inside its caller's transaction the job is seen by nobody else.
    reporter = None if connection.in_atomic_block else threading.Thread(target=beat, daemon=True)
    if reporter:
        reporter.start()
    try:
        with progress.listening():
            yield
    finally:
        is_over.set()
        if reporter:
            reporter.join()
