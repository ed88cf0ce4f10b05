"""What a PDF says about KSeF. It changes as the invoice gets there, so a PDF has editions."""

from dataclasses import dataclass

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from billing.ksef.queries import can_sign_offline
from billing.ksef.sealing import unseal
from billing.ksef.status import status_of
from billing.models import Invoice, StoredDocument
from billing.models.ksef import Submission
from config.common import clock
from config.common.charts import qr_code

State = Submission.State
_ACCEPTED, _OFFLINE, _AWAITED = "ksef", "offline", "awaited"


@dataclass(frozen=True)
class Code:
    url: str
    # The regulation words these, so they are not translated.
    caption: str

    @property
    def svg(self) -> SafeString:
        return qr_code(self.url, title=_("KSeF QR code"))


@dataclass(frozen=True)
class Marks:
    """With neither a number nor codes, the PDF is a copy for information and not yet the invoice."""

    number: str = ""
    codes: tuple[Code, ...] = ()


def edition_of(invoice: Invoice) -> str:
    """Names what the marks would be now. Empty when there would be none."""
    stage, submission = _stage(invoice)
    if submission is None or stage not in (_ACCEPTED, _OFFLINE):
        return stage
    revision = submission.connection.qr_revision
    if stage == _OFFLINE:
        stage, revision = f"{stage}-{submission.xml_id}", revision + submission.connection.offline_revision
    return f"{stage}.r{revision}" if revision else stage


def marks_of(invoice: Invoice) -> Marks | None:
    stage, submission = _stage(invoice)
    if not stage:
        return None
    if submission is None or stage == _AWAITED:
        return Marks()
    if submission.xml is None:
        # Sent by other means, from a file that is not known here.
        return Marks(submission.number)
    # Their libraries are slow to import, and most processes never need them.
    from ksef_client import KsefClientOptions
    from ksef_client.services.verification_link import VerificationLinkService

    from billing.ksef.certificates import summary_of

    connection, nip, sha256 = submission.connection, invoice.details.heading.seller.nip, submission.xml.sha256
    links = VerificationLinkService(KsefClientOptions(connection.api_url, base_qr_url=connection.qr_url))
    to_invoice = links.build_invoice_verification_url(nip, invoice.issued_on, sha256)
    if stage == _ACCEPTED:
        return Marks(submission.number, (Code(to_invoice, submission.number),))
    to_issuer = links.build_certificate_verification_url(
        seller_nip=nip,
        context_identifier_type="Nip",
        context_identifier_value=nip,
        certificate_serial=summary_of(connection.offline_certificate).serial,
        invoice_hash=sha256,
        private_key_pem=unseal(connection.sealed_offline_key),
    )
    return Marks(codes=(Code(to_invoice, "OFFLINE"), Code(to_issuer, "CERTYFIKAT")))


def was_printed_offline(submission: Submission) -> bool:
    """Whether a buyer may hold a PDF whose codes name its present file."""
    stem, connection = f"{submission.invoice.file_stem}.{_OFFLINE}-{submission.xml_id}", submission.connection
    revised = (f"{stem}.r{each + 1}.pdf" for each in range(connection.qr_revision + connection.offline_revision))
    return submission.is_offline and StoredDocument.objects.filter(name__in=[f"{stem}.pdf", *revised]).exists()


def _stage(invoice: Invoice) -> tuple[str, Submission | None]:
    standing = status_of(invoice, clock.today())
    connection, submission = standing.connection, standing.submission
    if connection is None or submission is None:
        return "", None
    if submission.state == State.ACCEPTED:
        return _ACCEPTED, submission
    if submission.state == State.OUTSIDE or not connection.is_on:
        return "", submission
    is_on_its_way = submission.state in (State.WAITING, State.SENT) and submission.xml_id
    can_be_signed = submission.is_offline and can_sign_offline(connection, standing.today)
    return _OFFLINE if is_on_its_way and can_be_signed else _AWAITED, submission
