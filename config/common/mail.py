import uuid
from collections.abc import Sequence
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage, send_mail
from django.core.mail.backends.base import BaseEmailBackend
from django.template.loader import render_to_string
from django.utils import translation

from config.common import clock
from config.common.refusal import N_, Refusal


class FileBackend(BaseEmailBackend):
    """Writes each message to a file of its own, which any mail program opens."""

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        folder = Path(settings.EMAIL_FILE_PATH)
        folder.mkdir(parents=True, exist_ok=True)
        for message in email_messages:
            name = f"{clock.now():%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:12]}.eml"
            (folder / name).write_bytes(message.message().as_bytes())
        return len(email_messages)


def goes_to_files() -> bool:
    return settings.EMAIL_BACKEND.endswith(FileBackend.__name__)


def write_letter(template: str, **context: object) -> tuple[str, str]:
    """The subject, which is the template's first line, and the body. In Polish, as invoices are."""
    with translation.override("pl"):
        subject, body = render_to_string(template, {"site_url": settings.SITE_URL, **context}).strip().split("\n", 1)
    return subject.strip(), body.strip()


def send_letter(template: str, *, to: str, **context: object) -> None:
    """At once, for somebody who is waiting for it."""
    try:
        send_mail(*write_letter(template, **context), None, [to])
    except (OSError, UnicodeError) as error:
        raise Refusal(N_("The message to %(address)s could not be sent: %(cause)s"), address=to, cause=error) from error
