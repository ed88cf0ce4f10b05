"""Puts the API together, and gives its routes."""

from functools import wraps
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import URLPattern, re_path
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt
from ninja import NinjaAPI

from billing.api import contracts, invoices, readings, staff
from billing.api.callers import Token
from billing.api.errors import EXPECTED, answer_error, plain_error
from config.common.access import View

api = NinjaAPI(
    title="Płomyk",
    version="1",
    description="Contracts, meter readings, invoices and balances of natural gas.",
    urls_namespace="api",
    auth=Token(),
    # Its page would load scripts from another site.
    docs_url=None,
)
for module in (contracts, readings, invoices, staff):
    api.add_router("", module.router)
for kind in EXPECTED:
    api.add_exception_handler(kind, answer_error)


def _for_programs(view: View) -> View:
    """Answers in the language that is asked for, and in JSON even where Django would not."""

    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        length = request.headers.get("Content-Length", "")
        language = translation.get_language_from_request(request)
        with translation.override(language):
            if length.isdecimal() and int(length) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
                return plain_error(413)
            response = view(request, **arguments)
            if response.status_code == 405:
                allowed, response = response["Allow"], plain_error(405)
                response["Allow"] = allowed
            response["Content-Language"] = language
            return response

    return answer


@csrf_exempt
def _not_found(request: HttpRequest) -> HttpResponseBase:
    return plain_error(404)


def routes() -> tuple[list[URLPattern], str]:
    known = [each for each in api.urls[0] if isinstance(each, URLPattern) and each.name != "api-root"]
    patterns = [*known, re_path("", _not_found, name="api-root")]
    for pattern in patterns:
        pattern.callback = _for_programs(pattern.callback)
    return patterns, "api"
