"""Figures that sum up the whole base. A page shows them as they last were, while a job works them out again.

Each is a function of the day and of any arguments, named in `settings.KEPT_FIGURES`. It gives plain values, and no
customer's details.
"""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.core.cache import cache
from django.utils import translation
from django.utils.module_loading import import_string

from config.common import clock, jobs
from config.common.models import Job

FRESH = timedelta(minutes=1)
# Costly figures stay fresh for so many times as long as they took, so that they leave the worker to its other work.
REST = 10
KEPT_SECONDS = 7 * 24 * 3600


class Kept(NamedTuple):
    # None until it has first been worked out.
    value: Any = None
    # None if it has just been worked out for this page.
    at: datetime | None = None
    fresh_until: datetime | None = None
    is_renewing: bool = False


def work_out(name: str, *arguments: int | str) -> Kept:
    return Kept(import_string(settings.KEPT_FIGURES[name])(clock.today(), *arguments))


def kept(name: str, *arguments: int | str) -> Kept:
    """Starts a job if the figures are stale, but at most once a minute should it fail."""
    which = [name, *arguments]
    found = _stored(which)
    if found.fresh_until and clock.now() < found.fresh_until:
        return found
    under_way = Job.objects.filter(work="figures", finished_at=None, language=_language())
    is_asked_for = {"which": which} in under_way.values_list("arguments", flat=True)
    if not is_asked_for and cache.add(f"{_key(which)}-asked", True, FRESH.total_seconds()):
        jobs.hand_over(jobs.create("figures", by=None, which=which).pk)
    newest = _stored(which)
    return newest._replace(is_renewing=newest.at == found.at)


def renew(job: Job, *, which: list[Any]) -> None:
    began = clock.now()
    value = work_out(*which).value
    now = clock.now()
    cache.set(_key(which), (value, began, now + max(FRESH, REST * (now - began))), KEPT_SECONDS)
    Job.objects.filter(work=job.work, state=Job.State.DONE).delete()


def _stored(which: list[Any]) -> Kept:
    return Kept(*cache.get(_key(which), ()))


def _key(which: list[Any]) -> str:
    return "-".join(map(str, ["figures", _language(), *which]))


def _language() -> str:
    return translation.get_language() or settings.LANGUAGE_CODE
