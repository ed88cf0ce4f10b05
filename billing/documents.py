"""PDFs: rendered from frozen data at first request, stored once, and handed out unchanged ever after."""

import hashlib
import threading
from functools import cache
from pathlib import Path
from typing import Any

import font_source_sans_pro
from django.contrib.staticfiles import finders
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.template.loader import render_to_string
from django.utils import translation

from billing.invoices.presenting import invoice_context, payment_qr
from billing.models import Invoice, Letter, StoredDocument
from config.common.pango import load_weasyprint
from config.common.refusal import N_, Refusal

_FONTS = {400: "SourceSansPro-Regular.ttf", 600: "SourceSansPro-Semibold.ttf"}
# Pango's font map must not be used by two threads at once.
_rendering = threading.Lock()


def pdf_of(document: Invoice | Letter) -> bytes:
    name = f"{document.file_stem}.pdf"
    stored = StoredDocument.objects.filter(name=name).first()
    if stored is None:
        content = render_pdf(document)
        path = default_storage.save(f"{document.issued_on:%Y/%m}/{name}", ContentFile(content))
        stored, is_ours = StoredDocument.objects.get_or_create(
            name=name, defaults={"file": path, "sha256": hashlib.sha256(content).hexdigest()}
        )
        if not is_ours:
            default_storage.delete(path)
    return read_stored(stored)


def read_stored(stored: StoredDocument) -> bytes:
    try:
        with stored.file.open("rb") as file:
            content = file.read()
    except OSError as error:
        raise Refusal(
            N_("The stored file %(name)s is missing. Restore it from a backup."), name=stored.file.name
        ) from error
    if hashlib.sha256(content).hexdigest() != stored.sha256:
        raise Refusal(N_("The stored file %(name)s has been altered. Restore it from a backup."), name=stored.file.name)
    return content


def render_html(document: Invoice | Letter) -> str:
    with translation.override("pl"):
        if isinstance(document, Invoice):
            return render_to_string("pdf/invoice.html", invoice_context(document))
        heading = document.details.heading
        qr = payment_qr(heading, amount=document.amount, title=document.number)
        return render_to_string("pdf/letter.html", {"letter": document, "heading": heading, "qr": qr})


def render_pdf(document: Invoice | Letter) -> bytes:
    html = render_html(document)
    with _rendering:
        weasyprint, stylesheet, fonts = _press()
        # The page may load nothing: all that it needs is inline or in the stylesheet.
        page = weasyprint.HTML(string=html, url_fetcher=weasyprint.URLFetcher(allowed_protocols=()))
        return page.write_pdf(stylesheets=[stylesheet], font_config=fonts, pdf_tags=True)


@cache
def _press() -> tuple[Any, Any, Any]:
    """Fonts take most of a render's time, so a process sets them up once."""
    weasyprint = load_weasyprint()
    from weasyprint.text.fonts import FontConfiguration

    folder = Path(font_source_sans_pro.font_directory)
    faces = "".join(
        f'@font-face {{ font-family: Document; font-weight: {weight}; src: url("{(folder / name).as_uri()}") }}'
        for weight, name in _FONTS.items()
    )
    rules = Path(str(finders.find("document.css"))).read_text("utf-8")
    fonts = FontConfiguration()
    return weasyprint, weasyprint.CSS(string=faces + rules, font_config=fonts), fonts
