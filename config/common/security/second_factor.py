"""Codes from an authenticator app: required of staff, and open to everybody."""

from collections.abc import Callable
from typing import Any

from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from cryptography.fernet import InvalidToken
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from config.common.access import user_of
from config.common.refusal import N_, Refusal
from config.common.security.demo import is_demo_login
from config.common.security.encryption import cipher
from config.common.security.events import record
from config.common.security.notices import notify

_PROVEN = "proven_app"
_OPEN_BEFORE_ENROLMENT = {"mfa_activate_totp", "account_reauthenticate", "account_logout", "set_language"}


class Adapter(DefaultMFAAdapter):
    """Keeps the secrets encrypted under SECRET_KEY, so that a copy of the database alone gives no codes."""

    def encrypt(self, text: str) -> str:
        return cipher("second-factor").encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return cipher("second-factor").decrypt(encrypted_text).decode()
        except InvalidToken as error:
            raise ValidationError(
                _(
                    "The site's secret key has changed, so your codes cannot be checked. Ask an administrator to reset two-step login."
                )
            ) from error


def is_required_of(user: User) -> bool:
    return settings.STAFF_NEED_SECOND_FACTOR and (user.is_staff or user.is_superuser) and not is_demo_login(user)


def app_of(user: User) -> int | None:
    """The id of the user's authenticator app. An app set up anew has a new one."""
    return Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).values_list("pk", flat=True).first()


def note_proof(request: HttpRequest, user: User, **signal: Any) -> None:
    """For the signals of a right code, given at login or while setting the app up."""
    request.session[_PROVEN] = app_of(user)


def forget_proof(request: HttpRequest, **signal: Any) -> None:
    request.session.pop(_PROVEN, None)


def reset(user: User, *, by: User | None) -> None:
    """For a lost phone. The user's sessions end, and the password alone lets them set up another app."""
    if not Authenticator.objects.filter(user=user).delete()[0]:
        raise Refusal(N_("%(login)s does not use two-step login."), login=user.username)
    record("second_factor_reset", user, by=by and by.pk)
    notify(user, N_("An administrator has reset two-step login for your account."))


class SecondFactorMiddleware(MiddlewareMixin):
    """Looks at the session, not at the way in, so that no login form and no later promotion can get round it."""

    def process_view(self, request: HttpRequest, view: Callable, *arguments: Any) -> HttpResponse | None:
        if not request.user.is_authenticated:
            return None
        user, proven = user_of(request), request.session.get(_PROVEN)
        if proven is None and not is_required_of(user):
            return None
        if proven != app_of(user):
            logout(request)
            messages.info(request, _("Two-step login has changed for your account. Log in again."))
            return redirect_to_login(request.get_full_path())
        if proven is None and getattr(request.resolver_match, "view_name", "") not in _OPEN_BEFORE_ENROLMENT:
            return redirect("mfa_activate_totp")
        return None
