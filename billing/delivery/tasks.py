"""Background work. A task may be lost, repeated or killed: the next tick finds whatever is left."""

import time
from collections.abc import Generator
from contextlib import closing

from django.conf import settings

from billing.delivery import mailing, printing
from billing.delivery.queries import due_mail
from billing.delivery.sweep import sweep
from billing.models.delivery import PrintBatch
from config.celery import app
from config.common import clock

# Embedded, one worker does everything, and billing must not queue behind the post.
TURN_SECONDS = 6
# A turn that no worker was free for is dropped, so that turns cannot pile up.
EXPIRES_SECONDS = 60


def _take_a_turn(steps: Generator[object, None, None]) -> bool:
    """Whether the work came to its end."""
    deadline = time.monotonic() + TURN_SECONDS
    with closing(steps):
        return all(time.monotonic() < deadline for _step in steps)


@app.task
def tick() -> None:
    now = clock.now()
    mailing.end_interrupted(now)
    printing.remove_old_files(now)
    # Gathering before the sweep has caught up would leave half-empty batches.
    if _take_a_turn(sweep(now)) and printing.is_time_to_gather(now):
        _take_a_turn(printing.gather(now))
    unmade = PrintBatch.objects.filter(made_at=None, leased_until__lte=now)
    for task, work in ((send_mail, due_mail(now)), (make_batches, unmade)):
        for _worker in range(work[: settings.DELIVERY_WORKERS].count()):
            task.apply_async(expires=EXPIRES_SECONDS)


@app.task
def send_mail() -> None:
    _take_a_turn(mailing.send_due())


@app.task
def make_batches() -> None:
    _take_a_turn(printing.make_batches(clock.now()))
