from typing import Any

from django.conf import settings
from django.core import checks


def proxy_is_declared(**options: Any) -> list[checks.CheckMessage]:
    if settings.SECURE_SSL_REDIRECT and not settings.SECURE_PROXY_SSL_HEADER:
        cause = "PLOMYK_SITE_URL is https, but PLOMYK_BEHIND_PROXY is not set."
        hint = "Behind a proxy that ends TLS, every request would be redirected, and all visitors would share one rate limit."
        return [checks.Warning(cause, hint=hint, id="plomyk.W001")]
    return []
