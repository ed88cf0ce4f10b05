from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from config.common.access import View, staff_only, user_of


def administrators_only(view: View) -> View:
    """No permission opens these pages: whoever may make logins or take a backup may have everything."""

    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not user_of(request).is_superuser:
            raise PermissionDenied
        return view(request, *args, **kwargs)

    return staff_only()(guarded)
