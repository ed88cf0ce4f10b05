"""A document bears the logo that its issuer had when it was issued, however much later it is first printed."""

import io
from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction

from billing.issuers.numbering import INVOICES
from billing.locks import lock_books
from billing.models import Counter, Invoice, Issuer, Letter
from billing.models.onboarding import Logo
from config.common.pictures import pixels_of

MAX_MEGABYTES, MAX_MEGAPIXELS = 5, 25
# 60 × 20 mm at 300 dpi.
BOX = (720, 240)
# Every PDF carries a copy.
LARGEST_PNG_BYTES = 40_000


def logo_of(document: Invoice | Letter) -> str:
    """Gives the logo that a document bears, as a `data:` URI, or nothing."""
    series = INVOICES if isinstance(document, Invoice) else document.kind
    for logo in Logo.objects.filter(issuer=document.issuer_id).defer("image").order_by("-pk"):
        # A preview has no number yet.
        if not document.sequence or document.sequence > logo.follows.get(series, 0):
            return logo.data_uri
    return ""


def current_logo(issuer: Issuer) -> str:
    logo = issuer.logos.order_by("pk").last()
    return logo.data_uri if logo else ""


@transaction.atomic
def set_logo(issuer: Issuer, upload: bytes | None, *, now: datetime, by: User | None) -> None:
    """For documents issued from now on. None takes the logo away."""
    image, media_type = (b"", "") if upload is None else _redrawn(upload)
    lock_books()
    follows = dict(Counter.objects.filter(issuer=issuer).values_list("series", "last"))
    Logo.objects.create(issuer=issuer, added_at=now, added_by=by, follows=follows, image=image, media_type=media_type)


def _redrawn(upload: bytes) -> tuple[bytes, str]:
    """The pixels alone, on white, at the size they are printed."""
    paper = pixels_of(upload, box=BOX, megabytes=MAX_MEGABYTES, megapixels=MAX_MEGAPIXELS)
    lossless, lossy = io.BytesIO(), io.BytesIO()
    paper.save(lossless, "PNG", optimize=True)
    if lossless.tell() <= LARGEST_PNG_BYTES:
        return lossless.getvalue(), "image/png"
    paper.save(lossy, "JPEG", quality=85)
    return lossy.getvalue(), "image/jpeg"
