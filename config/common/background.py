"""Lets a page hand its work to a job, which only the person who asked can follow."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import translation
from django.utils.module_loading import import_string

from config.common import jobs
from config.common.access import user_of
from config.common.models import Job
from config.common.pages import reported

_EVERYTHING = "*"


def is_long(request: HttpRequest, rows: QuerySet, *, most: int) -> bool:
    """Tells whether a browser would wait for more than `most` rows. A program cannot follow a job, so it waits."""
    return is_browser(request) and user_of(request).is_staff and rows.order_by()[most:].exists()


def is_browser(request: HttpRequest) -> bool:
    return "text/html" in request.headers.get("Accept", "")


def do(request: HttpRequest, work: str, *, later: bool, title: str, back: str, **arguments: Any) -> HttpResponse:
    """For a button whose work gives a `summary`, and perhaps `warnings`. Done at once, it gets no job."""
    if later:
        return start(request, work, title=title, back=back, **arguments)
    with reported(request):
        outcome = import_string(settings.JOBS[work])(None, **arguments)
        messages.success(request, outcome["summary"])
        for warning in outcome.get("warnings", ()):
            messages.warning(request, warning)
    return redirect(back)


def start(request: HttpRequest, work: str, *, title: str, back: str, **arguments: Any) -> HttpResponse:
    """Leads to the job's page. Asking again for what is under way starts nothing."""
    user = user_of(request)
    under_way = own_jobs(user).filter(work=work, finished_at=None, language=translation.get_language() or "")
    job = next((each for each in under_way if each.arguments == arguments), None)
    if job is None:
        page = {"title": title, "back": back, "rights": sorted(_rights(user))}
        job = jobs.create(work, by=user, page=page, **arguments)
        jobs.hand_over(job.pk)
    return redirect(job)


def own_jobs(user: User) -> QuerySet[Job]:
    return Job.objects.filter(started_by=user, page__isnull=False).order_by("-pk")


def own_job(request: HttpRequest, pk: int) -> Job:
    """Refuses whoever has lost any right since they asked, as the result may rest on it."""
    job = get_object_or_404(own_jobs(user_of(request)), pk=pk)
    rights = _rights(user_of(request))
    if _EVERYTHING not in rights and not rights.issuperset((job.page or {})["rights"]):
        raise PermissionDenied
    return job


def finished(request: HttpRequest, work: str, **arguments: Any) -> Job | None:
    """Finds the job that has led back to this page, if it did this work on these arguments."""
    number = request.GET.get("job", "")
    if not (number.isdecimal() and len(number) < 19):
        return None
    job = own_job(request, int(number))
    return (
        job if (job.work, job.state) == (work, Job.State.DONE) and arguments.items() <= job.arguments.items() else None
    )


def _rights(user: User) -> set[str]:
    return {_EVERYTHING} if user.is_superuser else user.get_all_permissions()
