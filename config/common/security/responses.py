"""What is done to every request and response, whichever view they belong to."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.cache import add_never_cache_headers

from config.common.security.events import record

Handler = Callable[[HttpRequest], HttpResponse]


def protect_responses(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        # A view that serves nothing personal opts out by saying that its response is public.
        if "public" not in response.get("Cache-Control", ""):
            add_never_cache_headers(response)
        response.headers.setdefault("Permissions-Policy", "camera=(), microphone=(), geolocation=(), payment=()")
        response.headers.setdefault("Cross-Origin-Resource-Policy", "same-origin")
        if response.status_code == 429:
            response.headers.setdefault("Retry-After", "60")
        elif response.status_code == 403:
            record("refused", getattr(request, "user", None), view=getattr(request.resolver_match, "view_name", None))
        return response

    return middleware


def refuse_large_bodies(get_response: Handler) -> Handler:
    """Django would spool an upload of any size to disk, for anybody, before a form could look at it."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.headers.get("Content-Length", "")
        if length.isdecimal() and int(length) > settings.LARGEST_REQUEST_BYTES:
            context = {"limit": settings.LARGEST_REQUEST_BYTES // 2**20}
            return HttpResponse(render_to_string("413.html", context), status=413)
        return get_response(request)

    return middleware
