from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.utils import translation

from config.common.refusal import N_, Refusal


def send_letter(template: str, *, to: str, **context: object) -> None:
    """In Polish, as invoices are. The template's first line is the subject."""
    with translation.override("pl"):
        subject, body = render_to_string(template, {"site_url": settings.SITE_URL, **context}).strip().split("\n", 1)
    try:
        send_mail(subject.strip(), body.strip(), None, [to])
    except OSError as error:
        raise Refusal(N_("The message to %(address)s could not be sent: %(cause)s"), address=to, cause=error) from error
