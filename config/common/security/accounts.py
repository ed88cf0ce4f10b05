"""How allauth is fitted to a site that nobody signs up to."""

import time
from typing import Any

from allauth.account import app_settings
from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.authentication import get_authentication_records
from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.urls import reverse

from config.common.mail import send_letter
from config.common.refusal import Refusal
from config.common.security.events import record
from config.common.security.notices import ALLAUTH_NOTICES, notify


class Adapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def is_reauthentication_required(self, **options: Any) -> bool:
        """Nobody is asked for the password that they typed a moment ago."""
        proofs = get_authentication_records(self.request, self.request.user)
        return all(time.time() - proof["at"] > app_settings.REAUTHENTICATION_TIMEOUT for proof in proofs)

    def get_reset_password_from_key_url(self, key: str) -> str:
        """From the settings, since the Host header is the requester's to choose."""
        user, token = key.split("-", 1)
        return settings.SITE_URL + reverse("account_reset_password_from_key", kwargs={"uidb36": user, "key": token})

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        try:
            send_letter("security/password_reset.txt", to=email, link=context["password_reset_url"])
        except Refusal:
            # An error page would tell the visitor that the address has a login.
            record("reset_link_not_sent", user)

    def send_notification_mail(self, template_prefix: str, user: User, *args: Any, **kwargs: Any) -> None:
        if template_prefix in ALLAUTH_NOTICES:
            notify(user, ALLAUTH_NOTICES[template_prefix])

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """allauth adds the Host header, and so would count afresh for every port written in it."""
        return credentials.get("email", credentials.get("username", "")).lower()
