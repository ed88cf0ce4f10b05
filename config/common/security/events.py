"""The security log. It names logins by their id, and holds nothing that anybody typed."""

import logging
from typing import Any

from allauth.account import signals as account
from allauth.mfa import signals as mfa
from django.contrib.auth import signals as auth

logger = logging.getLogger("plomyk.security")

_EVENTS = {
    auth.user_logged_in: "logged_in",
    auth.user_logged_out: "logged_out",
    auth.user_login_failed: "login_failed",
    account.password_changed: "password_changed",
    account.password_reset: "password_reset",
    mfa.authentication_failed: "second_factor_failed",
    mfa.authenticator_added: "second_factor_added",
    mfa.authenticator_removed: "second_factor_removed",
    mfa.authenticator_reset: "recovery_codes_renewed",
}


def record(event: str, user: Any, **details: object) -> None:
    facts = {"login": getattr(user, "pk", None), **details}
    logger.info("%s %s", event, " ".join(f"{name}={value}" for name, value in facts.items()))


def _on_signal(signal: Any, user: Any = None, **arguments: Any) -> None:
    record(_EVENTS[signal], user)


def connect() -> None:
    for signal in _EVENTS:
        signal.connect(_on_signal)
