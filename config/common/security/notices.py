"""Tells a user by e-mail that their way of logging in has changed, in case it was not them."""

from django.contrib.auth.models import User
from django.db import transaction

from config.common import clock
from config.common.mail import send_letter
from config.common.refusal import N_, Message, Refusal
from config.common.security.events import record

# By the name of the template that allauth would send.
ALLAUTH_NOTICES = {
    "account/email/password_changed": N_("The password of your account has been changed."),
    "account/email/password_reset": N_("The password of your account has been changed."),
    "mfa/email/totp_activated": N_("Two-step login has been turned on for your account."),
    "mfa/email/totp_deactivated": N_("Two-step login has been turned off for your account."),
    "mfa/email/recovery_codes_generated": N_("New recovery codes have been made for your account."),
}


def notify(user: User, change: str, *, to: str = "") -> None:
    """The change stands even if the message cannot be sent."""

    def send() -> None:
        try:
            send_letter("security/notice.txt", to=to or user.email, change=Message(change), at=clock.now())
        except Refusal:
            record("notice_not_sent", user)

    if to or user.email:
        transaction.on_commit(send)
