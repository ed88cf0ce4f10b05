"""Rate limits for our own views, counted as allauth counts logins. ACCOUNT_RATE_LIMITS holds the figures."""

from copy import copy

from allauth.core import ratelimit
from allauth.core.exceptions import ImmediateHttpResponse
from django.http import HttpRequest

from config.common.security.events import record


def spend(request: HttpRequest, action: str, *, key: str | None = None) -> None:
    """Counts one attempt, and ends the request with the 429 page if that is one too many."""
    if not is_within(request, action, key=key):
        raise ImmediateHttpResponse(ratelimit.respond_429(request))


def is_within(request: HttpRequest, action: str, *, key: str | None = None) -> bool:
    """Counts one attempt, and says whether the limit allows it."""
    # allauth does not count a GET, which is how the calculators are asked.
    as_post = copy(request)
    as_post.method = "POST"
    is_allowed = ratelimit.consume(as_post, action=action, key=key)
    if not is_allowed:
        record("rate_limited", request.user, action=action)
    return bool(is_allowed)
