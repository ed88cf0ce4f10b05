"""PDFs: rendered from frozen data at first request, stored once, and handed out unchanged ever after.

An invoice that goes to KSeF has an edition for each set of marks, and the earlier ones are kept.
"""

import hashlib

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from billing.documents.pdf import render_pdf
from billing.ksef.marks import edition_of
from billing.models import Invoice, Letter, StoredDocument
from config.common.refusal import N_, Refusal


def pdf_of(document: Invoice | Letter) -> bytes:
    """Gives the document's stored PDF, rendering and storing it at the first request."""
    name = stored_name(document)
    if stored := StoredDocument.objects.filter(name=name).first():
        return read_stored(stored)
    content = render_pdf(document)
    if stored_name(document) != name:
        # KSeF answered meanwhile, so there is no telling which edition was rendered.
        return pdf_of(document)
    path = default_storage.save(f"{document.issued_on:%Y/%m}/{name}", ContentFile(content))
    stored, is_ours = StoredDocument.objects.get_or_create(
        name=name, defaults={"file": path, "sha256": hashlib.sha256(content).hexdigest()}
    )
    if not is_ours:
        default_storage.delete(path)
    return read_stored(stored)


def stored_name(document: Invoice | Letter) -> str:
    """Names the file of the edition that is handed out now."""
    edition = edition_of(document) if isinstance(document, Invoice) else ""
    return ".".join(filter(None, [document.file_stem, edition, "pdf"]))


def read_stored(stored: StoredDocument) -> bytes:
    """Reads a stored file, and refuses one that is missing or altered."""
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
