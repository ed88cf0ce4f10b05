"""Renders a frozen document as a PDF."""

import threading
from functools import cache
from pathlib import Path
from typing import Any

import font_source_sans_pro
from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.utils import translation

from billing.invoices.presenting import invoice_context, payment_qr
from billing.models import Invoice, Letter
from config.common.pango import load_weasyprint

_FONTS = {400: "SourceSansPro-Regular.ttf", 600: "SourceSansPro-Semibold.ttf"}
# Pango's font map must not be used by two threads at once.
_rendering = threading.Lock()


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
