"""A session ends when it has been idle for SESSION_IDLE_SECONDS, and SESSION_COOKIE_AGE after the login in any case."""

import secrets
import time
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from config.common.security.responses import Handler

_BEGAN, _ACTIVITY_KEY = "began_at", "activity_key"
_NOTE_EVERY_SECONDS = 60


def begin(request: HttpRequest, **signal: Any) -> None:
    request.session[_BEGAN] = time.time()
    # Activity is noted in the cache, so that reading a page writes nothing to SQLite.
    request.session[_ACTIVITY_KEY] = f"last-active-{secrets.token_hex(16)}"
    _note_activity(request)


def _note_activity(request: HttpRequest) -> None:
    cache.set(request.session[_ACTIVITY_KEY], time.time(), settings.SESSION_IDLE_SECONDS)


def _goes_on(request: HttpRequest) -> bool:
    now, last_active = time.time(), cache.get(request.session.get(_ACTIVITY_KEY, _ACTIVITY_KEY))
    if last_active is None or now - request.session[_BEGAN] > settings.SESSION_COOKIE_AGE:
        return False
    if now - last_active > _NOTE_EVERY_SECONDS:
        _note_activity(request)
    return True


def end_old_sessions(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.user.is_authenticated and not _goes_on(request):
            logout(request)
            messages.info(request, _("Your session has ended. Log in again."))
        response = get_response(request)
        if "HX-Request" in request.headers and response.get("Location", "").startswith(reverse(settings.LOGIN_URL)):
            # htmx would follow the redirect, and put the whole login page where a fragment belongs.
            return HttpResponseClientRefresh()
        return response

    return middleware
