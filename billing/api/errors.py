"""Turns whatever goes wrong into `{"code", "detail"}`."""

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from ninja import Field, Schema
from ninja.errors import HttpError, ValidationError

from config.common.refusal import N_, Refusal
from config.common.words import say

_BY_STATUS = {
    400: ("unreadable", N_("The body is not valid JSON.")),
    401: ("no_token", N_("Send a token that is in force, as “Authorization: Bearer TOKEN”.")),
    403: ("forbidden", N_("The token's roles do not allow this.")),
    404: ("not_found", N_("There is no such record or route.")),
    405: ("wrong_method", N_("This route does not take that method.")),
    413: ("too_large", N_("The request is too large.")),
    429: ("too_many_requests", N_("Too many requests. Wait a minute.")),
}
_STATUS_OF_REFUSAL = {"read_only": 403}
EXPECTED = (Refusal, ValidationError, HttpError, Http404, PermissionDenied)


class Error(Schema):
    code: str = Field(description="For programs. It never changes.")
    detail: str = Field(description="For people: in Polish, or in English with `Accept-Language: en`.")


ERRORS = {frozenset({*_BY_STATUS, 422} - {405}): Error}


def _error(status: int, code: str, detail: str) -> HttpResponse:
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    return JsonResponse({"code": code, "detail": detail}, status=status, headers=headers)


def plain_error(status: int) -> HttpResponse:
    code, detail = _BY_STATUS[status]
    return _error(status, code, _(detail))


def answer_error(request: HttpRequest, error: object) -> HttpResponse:
    """Answers one of the `EXPECTED` exceptions."""
    if isinstance(error, Refusal):
        return _error(_STATUS_OF_REFUSAL.get(error.code, 422), error.code, say(error))
    if isinstance(error, ValidationError):
        return _error(422, "invalid", "\n".join(f"{_place(each['loc'])}: {each['msg']}" for each in error.errors))
    if isinstance(error, HttpError):
        return plain_error(error.status_code)
    return plain_error(403 if isinstance(error, PermissionDenied) else 404)


def _place(location: tuple[object, ...]) -> str:
    """Names a field as its sender knows it. In a body, the second step is only the name of the view's argument."""
    steps = location[2:] if location[0] == "body" else location[1:]
    return ".".join(map(str, steps or location[:1]))
