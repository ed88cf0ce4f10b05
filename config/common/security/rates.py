"""Rate limits for our own views, counted as allauth counts logins. ACCOUNT_RATE_LIMITS holds the figures."""

from copy import copy

from allauth.core import ratelimit
from allauth.core.exceptions import ImmediateHttpResponse
from django.http import HttpRequest

from config.common.security.events import record


def spend(request: HttpRequest, action: str, *, key: str | None = None) -> None:
    """Counts one attempt, and ends the request with the 429 page if that is one too many."""
    # allauth does not count a GET, which is how the calculators are asked.
    as_post = copy(request)
    as_post.method = "POST"
    if not ratelimit.consume(as_post, action=action, key=key):
        record("rate_limited", request.user, action=action)
        raise ImmediateHttpResponse(ratelimit.respond_429(request))
