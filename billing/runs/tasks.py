"""Background work. Any task may be lost, repeated or killed: `tick` finds whatever was left undone."""

import logging
from datetime import timedelta

from django.conf import settings
from django.db import InterfaceError, OperationalError
from kombu.exceptions import OperationalError as BrokerError

from billing.ledger import arrears
from billing.models import Chunk, Run
from billing.runs import engine, schedule
from billing.runs.nightly import open_nightly_run
from config.celery import app
from config.common import clock
from config.common.numbering import issuing_waits

BATCHES_A_TICK = 10

logger = logging.getLogger(__name__)
_UNTIL_THE_DATABASE_IS_BACK = {"autoretry_for": (OperationalError, InterfaceError), "retry_backoff": 2}


def hand_to_workers(run: Run) -> None:
    try:
        advance_run.delay(run.pk)
    except BrokerError:
        logger.exception("The broker is down; run %s starts when it is back", run.pk)


@app.task(**_UNTIL_THE_DATABASE_IS_BACK)
def advance_run(run_id: int) -> None:
    if issuing_waits():
        return
    for chunk_id in engine.plan(run_id, now=clock.now()):
        bill_chunk.delay(run_id, chunk_id)
    engine.finish_if_done(run_id, now=clock.now())


@app.task(**_UNTIL_THE_DATABASE_IS_BACK)
def bill_chunk(run_id: int, chunk_id: int) -> None:
    # A queue may outlive its database, and wake a run that was under way when the backup was made.
    if issuing_waits():
        return
    engine.work_on(Chunk.objects.filter(pk=chunk_id), now=clock.now())
    engine.finish_if_done(run_id, now=clock.now())


@app.task
def tick() -> None:
    if issuing_waits():
        return
    now = clock.now()
    stalled = Run.objects.filter(
        finished_at=None, touched_at__lt=now - timedelta(seconds=settings.STALLED_AFTER_SECONDS)
    )
    for run in stalled:
        Run.objects.filter(pk=run.pk).update(touched_at=now)
        hand_to_workers(run)
    if nightly := open_nightly_run(now):
        hand_to_workers(nightly)
    schedule.do_due_chores(now)
    # A run would only mark the same accounts again, and needs the database more.
    if not Run.objects.filter(finished_at=None).exists():
        arrears.catch_up(now.date(), batches=BATCHES_A_TICK)
