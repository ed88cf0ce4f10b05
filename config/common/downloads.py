"""Files that are made on request: at once if they are small, and otherwise by a job.

The job asks the same view again as the same person, so filters and permissions are written once. No row has the
finished file in a `FileField`, which keeps it out of backups.
"""

import tempfile
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import IO, cast

from django.contrib.auth.models import User
from django.contrib.messages.storage.cookie import CookieStorage
from django.core.exceptions import PermissionDenied
from django.core.files import File
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, QueryDict
from django.urls import resolve

from config.common import background, clock, jobs, progress
from config.common.models import Job
from config.common.refusal import N_, Refusal


@dataclass(frozen=True)
class Download:
    name: str
    content_type: str
    write: Callable[[IO[bytes]], object]

    def at_once(self) -> FileResponse:
        with ExitStack() as unless_written:
            file = unless_written.enter_context(tempfile.TemporaryFile())
            self.write(file)
            # The response closes it.
            unless_written.pop_all()
        file.seek(0)
        return _attached(file, self.name, self.content_type)

    def later(self, request: HttpRequest, *, back: str) -> HttpResponse:
        """For a view that answers GET, and does nothing long before this."""
        if isinstance(request, _AskedAgain):
            request.wanted = self
            return HttpResponse()
        address = {"path": request.path_info, "query": request.GET.urlencode()}
        return background.start(request, "download", title=self.name, back=back, **address)

    def keep(self) -> dict[str, str]:
        """Stores the file, and gives a job's result."""
        progress.begin(N_("Writing the file"))
        with tempfile.TemporaryFile() as file:
            self.write(file)
            file.seek(0)
            stored = default_storage.save(f"{jobs.FILES}/{uuid.uuid4().hex}", File(file))
        return {"file": stored, "name": self.name, "content_type": self.content_type}


class _AskedAgain(HttpRequest):
    wanted: Download | None = None

    def __init__(self, user: User, path: str, query: str) -> None:
        super().__init__()
        self.method, self.user, self.GET = "GET", user, QueryDict(query)
        self.path = self.path_info = path
        self.META["HTTP_ACCEPT"] = "text/html"
        self._messages = CookieStorage(self)


def is_asked_again(request: HttpRequest) -> bool:
    return isinstance(request, _AskedAgain)


def make(job: Job, *, path: str, query: str) -> dict[str, str]:
    request, route = _AskedAgain(cast(User, job.started_by), path, query), resolve(path)
    request.resolver_match = route
    with suppress(PermissionDenied, Http404):
        route.func(request, *route.args, **route.kwargs)
    if request.wanted is None:
        raise Refusal(N_("The data or your permissions have changed meanwhile. Ask for the file again."))
    return request.wanted.keep()


def is_kept(job: Job) -> bool:
    name = (job.result or {}).get("file")
    is_fresh = job.finished_at and job.finished_at > clock.now() - jobs.FILES_KEPT
    return bool(name and is_fresh and default_storage.exists(name))


def file_of(job: Job) -> FileResponse:
    if not (job.result and is_kept(job)):
        raise Refusal(N_("The file is no longer kept. Ask for it again."))
    return _attached(default_storage.open(job.result["file"]), job.result["name"], job.result["content_type"])


def _attached(file: IO[bytes], name: str, content_type: str) -> FileResponse:
    # Without the second header nginx would keep a copy in its own temporary folder.
    headers = {"Cache-Control": "private", "X-Accel-Buffering": "no"}
    return FileResponse(file, as_attachment=True, filename=name, content_type=content_type, headers=headers)
