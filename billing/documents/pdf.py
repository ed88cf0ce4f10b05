"""Renders a frozen document as a PDF."""

import re
import textwrap
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.utils import translation

from billing.documents.logos import logo_of
from billing.invoices.presenting import invoice_context, payment_qr, title_of
from billing.ksef.marks import marks_of
from billing.ksef.queries import numbers_to_quote, transfer_title
from billing.models import Invoice, Letter
from billing.models.frozen_invoice import Party
from billing.models.frozen_letter import DebtLine
from config.common.pango import load_weasyprint

_POSTCODE = re.compile(r",?\s+(?=\d{2}-\d{3}\s)")
# A class of the stylesheet, and how many capitals across and lines down the envelope's window takes at its size.
_WINDOW_SIZES = (("", 30, 7), ("long", 37, 8), ("longer", 45, 10))


@dataclass(frozen=True)
class Window:
    """An address as the post wants it: the name, the street, and the postcode with the town."""

    lines: list[str]

    @classmethod
    def of(cls, party: Party) -> "Window":
        return cls([party.name, *_POSTCODE.split(party.address, maxsplit=1)])

    @property
    def size(self) -> str:
        for name, across, down in _WINDOW_SIZES:
            if sum(len(textwrap.wrap(line, across)) for line in self.lines) <= down:
                return name
        return "longest"


def render_html(document: Invoice | Letter) -> str:
    """Writes the document as the HTML of its PDF, always in Polish."""
    with translation.override("pl"):
        context = _letterhead(document, to=document.details.heading.buyer)
        if isinstance(document, Invoice):
            context["ksef_marks"] = marks_of(document)
            context |= invoice_context(document, transfer_title=transfer_title(document))
            return render_to_string("pdf/invoice.html", context)
        context |= {
            "letter": document,
            "transfer_title": document.number,
            "debts": _with_ksef_numbers(document),
            "refund": max(-document.amount, 0),
            "qr": payment_qr(document.details.heading, amount=document.to_pay, title=document.number),
        }
        return render_to_string("pdf/letter.html", context)


def _with_ksef_numbers(letter: Letter) -> list[tuple[DebtLine, str]]:
    """A business must quote them when it pays (VAT Act, art. 108g)."""
    debts = letter.details.debts
    ids = dict(Invoice.objects.filter(number__in=[each.document for each in debts]).values_list("number", "pk"))
    in_ksef = numbers_to_quote(ids.values())
    return [(each, in_ksef.get(ids.get(each.document), "")) for each in debts]


def render_pdf(document: Invoice | Letter) -> bytes:
    """Renders the document afresh. `storage.pdf_of` gives the copy that is handed out."""
    return _typesetter().pdf(render_html(document))


def render_cover(document: Invoice | Letter, *, to: Party) -> bytes:
    """Renders a sheet that takes a document to another address than its own."""
    with translation.override("pl"):
        html = render_to_string("pdf/cover.html", _letterhead(document, to=to))
    return _typesetter().pdf(html)


def stylesheet() -> str:
    """Gives the CSS that every document is set in."""
    return Path(str(finders.find("document.css"))).read_text("utf-8")


def _letterhead(document: Invoice | Letter, *, to: Party) -> dict[str, Any]:
    return {
        "document": document,
        "title": title_of(document),
        "heading": document.details.heading,
        "logo": logo_of(document),
        "window": Window.of(to),
    }


@cache
def _typesetter() -> Any:
    # Imported late: WeasyPrint is slow to load, and all but PDFs must work without Pango.
    load_weasyprint()
    from config.common.typesetting.typesetter import Typesetter

    return Typesetter(stylesheet())
