"""Rate limits for our own views, counted as allauth counts logins. ACCOUNT_RATE_LIMITS holds the figures."""

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.core.internal import ratelimit
from django.http import HttpRequest

from config.common.security.events import record


def spend(request: HttpRequest, action: str, *, key: str | None = None) -> None:
    """Counts one attempt, and ends the request with the 429 page if that is one too many."""
    # allauth's public function skips GET, which is how the calculators are asked.
    if not ratelimit.consume(request, app="allauth.account", action=action, key=key, limit_get=True):
        record("rate_limited", request.user, action=action)
        raise ImmediateHttpResponse(ratelimit.respond_429(request))
