from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase

View = Callable[..., HttpResponseBase]


def user_of(request: HttpRequest) -> User:
    """The user behind a view that requires a login."""
    return cast(User, request.user)


def require(request: HttpRequest, *permissions: str) -> None:
    user = user_of(request)
    if not (user.is_staff and user.has_perms(permissions)):
        raise PermissionDenied


def staff_only(*permissions: str) -> Callable[[View], View]:
    """Sends visitors to log in, and refuses anyone else who is not staff with these permissions."""

    def decorate(view: View) -> View:
        @login_required
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            require(request, *permissions)
            return view(request, *args, **kwargs)

        return guarded

    return decorate
