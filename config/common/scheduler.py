"""The scheduler, as a thread of its worker, so that neither can die or live on without the other."""

import logging
import os
import signal
import threading
import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from celery import beat
from django.core.cache import cache

from config.celery import app

RESTART_AFTER_SECONDS = 5
# A lone worker takes no tick while it is at a long job, such as a large import.
LATE_AFTER = timedelta(minutes=15)
_LAST_TICK = "last-tick"

logger = logging.getLogger(__name__)


def start(**signal: Any) -> None:
    threading.Thread(target=_keep_scheduling, name="scheduler", daemon=True).start()


def _keep_scheduling() -> None:
    while True:
        try:
            # Every entry is a short interval, so there is nothing to keep in a file between starts.
            beat.Service(app, scheduler_cls=beat.Scheduler).start()
        except Exception:
            logger.exception("The scheduler failed, and starts again")
        time.sleep(RESTART_AFTER_SECONDS)


def stop_with(parent: int) -> None:
    """Stops this process once its parent has gone, as a killed one cannot ask it to."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


@dataclass(frozen=True)
class Pulse:
    """When scheduled work last ran. That takes the scheduler, the queue and a worker together."""

    last_tick: datetime | None
    is_late: bool


def note_tick(now: datetime) -> None:
    cache.set(_LAST_TICK, now, None)


def pulse(now: datetime) -> Pulse:
    last = cache.get(_LAST_TICK)
    return Pulse(last, last is None or now - last > LATE_AFTER)
