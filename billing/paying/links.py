"""The link in a document's e-mail, by which it is paid with no login."""

from django.conf import settings
from django.core.signing import BadSignature, Signer
from django.urls import reverse

from billing.models import Invoice, Letter
from billing.paying.queries import open_gateway

_SALT = "plomyk.pay"


def pay_link(document: Invoice | Letter) -> str:
    """Empty if its issuer takes no payments online."""
    if not open_gateway(document.issuer):
        return ""
    token = Signer(salt=_SALT, sep=".").sign(f"{'i' if isinstance(document, Invoice) else 'l'}{document.pk}")
    # The slash at the end keeps mail programs from cutting off a signature's last dash.
    return settings.SITE_URL + reverse("paynow:document", args=[token])


def document_of(token: str) -> Invoice | Letter | None:
    try:
        name = Signer(salt=_SALT, sep=".").unsign(token)
    except BadSignature:
        return None
    return (Invoice.objects if name[0] == "i" else Letter.objects).filter(pk=int(name[1:])).first()
