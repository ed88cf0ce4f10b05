"""The page of a job that a page has started, and its file. Both are only for whoever asked."""

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render

from config.common import background, downloads, jobs
from config.common.pages import reported


@login_required
def job_page(request: HttpRequest, pk: int) -> HttpResponse:
    """Shows a result that is a `file` or a `summary`. Any other is shown by the page that asked for it."""
    job = background.own_job(request, pk)
    if job.finished_at and job.result and not job.result.keys() & {"file", "summary"}:
        is_polled = "HX-Request" in request.headers
        return HttpResponse(headers={"HX-Redirect": job.back_url}) if is_polled else redirect(job.back_url)
    kept_until = job.finished_at + jobs.FILES_KEPT if job.finished_at and downloads.is_kept(job) else None
    return render(request, "common/job.html", {"job": job, "kept_until": kept_until})


@login_required
def job_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    job = background.own_job(request, pk)
    # A backup is handed over by its own page, which asks for the password.
    if job.work == "backup":
        return redirect(job.back_url)
    with reported(request):
        return downloads.file_of(job)
    return redirect(job)
