"""The first administrator proves access to the server by a link that only its terminal shows."""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core import signing
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _

from config.common import locks
from config.common.refusal import N_, Refusal
from config.common.security.events import record

VALID_FOR = timedelta(hours=24)
_PURPOSE = "first"


def _signer() -> signing.TimestampSigner:
    return signing.TimestampSigner(salt="plomyk.first-administrator", sep=".")


def is_needed() -> bool:
    return not User.objects.filter(is_superuser=True).exists()


def invitation(local_url: str = "") -> str:
    """What to print, or nothing once there is an administrator. `local_url` serves until PLOMYK_SITE_URL is set."""
    if not is_needed():
        return ""
    site = local_url if local_url and not settings.SITE_URL_IS_SET else settings.SITE_URL
    link = site + reverse("first_administrator", args=[_signer().sign(_PURPOSE)])
    return _("Create the first administrator at this address. It works once, for 24 hours:") + f"\n{link}"


def check_link(token: str) -> None:
    if not is_needed():
        raise Refusal(N_("This installation has an administrator already."))
    try:
        _signer().unsign(token, max_age=VALID_FOR)
    except signing.BadSignature as error:
        raise Refusal(
            N_("This link is wrong or has expired. For a new one, run “plomyk setup_link” on the server.")
        ) from error


@transaction.atomic
def create(token: str, *, username: str, email: str, password: str) -> User:
    locks.hold("first administrator")
    check_link(token)
    user = User.objects.create_superuser(username, email, password)
    record("first_administrator_created", user)
    return user
