"""FA(3) files: written at first need, and kept byte for byte."""

import hashlib
from base64 import b64encode

from billing.ksef.fa3.document import write_xml
from billing.ksef.queries import unsettled
from billing.models import Invoice
from billing.models.ksef import InvoiceXml, Submission
from config.common.refusal import N_, Refusal


class NotAnInvoice(Refusal):
    code = "not_an_invoice"

    def __init__(self) -> None:
        super().__init__(
            N_("Nothing on it is under VAT, so it is a note: it has no FA(3) file, and stays outside KSeF.")
        )


def check_is_invoice(invoice: Invoice) -> None:
    """Refuses a note, unless it corrects one that release 0.1.0 sent."""
    if invoice.details.is_note and not _original_number(invoice):
        raise NotAnInvoice


def xml_of(invoice: Invoice) -> bytes:
    """The file that went to KSeF, or will; for any other invoice, the one first asked for."""
    submission = Submission.objects.filter(invoice=invoice).select_related("xml").first()
    stored = submission.xml if submission else None
    if stored is None:
        if invoice.original_id and (original := unsettled(Invoice.objects.filter(pk=invoice.original_id)).first()):
            raise Refusal(N_("It must name the KSeF number of %(number)s, which has none yet."), number=original)
        if submission is None or submission.state != Submission.State.WAITING:
            stored = invoice.xml_files.order_by("pk").last()
    return bytes((stored or stored_xml(invoice, fresh_xml(invoice))).content)


def fresh_xml(invoice: Invoice) -> bytes:
    check_is_invoice(invoice)
    return write_xml(invoice, original_number=_original_number(invoice))


def _original_number(invoice: Invoice) -> str:
    original = Submission.objects.filter(invoice=invoice.original_id).first() if invoice.original_id else None
    return original.number if original else ""


def stored_xml(invoice: Invoice, content: bytes) -> InvoiceXml:
    """Only bytes that differ from those stored before make a second file."""
    sha256 = b64encode(hashlib.sha256(content).digest()).decode()
    return InvoiceXml.objects.get_or_create(invoice=invoice, sha256=sha256, defaults={"content": content})[0]
