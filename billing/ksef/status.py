"""Where one invoice stands, as its pages show it."""

from dataclasses import dataclass
from datetime import date

from billing.ksef.deadlines import deadline_of
from billing.ksef.queries import not_yet_swept
from billing.models import Invoice
from billing.models.ksef import KsefConnection, Submission

State = Submission.State


@dataclass(frozen=True)
class KsefStatus:
    connection: KsefConnection | None
    # None for an invoice that the settings leave out.
    submission: Submission | None
    today: date
    # The original whose KSeF number this correction must name.
    waits_for: Invoice | None = None
    fits_service: bool = False

    @property
    def is_unsettled(self) -> bool:
        return self.submission is not None and self.submission.state in Submission.UNSETTLED

    @property
    def is_overdue(self) -> bool:
        return self.submission is not None and self.is_unsettled and self.submission.deadline < self.today

    @property
    def may_be_decided(self) -> bool:
        return self.fits_service and not (self.submission and self.submission.state in (State.SENT, State.ACCEPTED))

    @property
    def tone(self) -> str:
        state = self.submission.state if self.submission else ""
        if self.is_overdue or state in Submission.TO_DECIDE:
            return "error"
        return "success" if state == State.ACCEPTED else "warning" if self.is_unsettled else ""


def status_of(invoice: Invoice, today: date) -> KsefStatus:
    connection = KsefConnection.objects.filter(issuer=invoice.issuer_id).first()
    if connection is None:
        return KsefStatus(None, None, today)
    # Asked first: a sweep between the two questions must not make the invoice look as if it stayed outside.
    is_due = connection.is_on and Invoice.objects.filter(not_yet_swept(connection), pk=invoice.pk).exists()
    submission = connection.submissions.filter(invoice=invoice).select_related("xml").defer("xml__content").first()
    if submission is None and is_due:
        submission = Submission(invoice=invoice, connection=connection, deadline=deadline_of(invoice.issued_on))
    original = connection.submissions.filter(invoice=invoice.original_id, state__in=Submission.UNSETTLED)
    waits = invoice.original_id and submission and submission.state == State.WAITING and original.exists()
    fits = invoice.details.heading.is_specimen == connection.is_test
    return KsefStatus(connection, submission, today, (invoice.corrects or invoice.lowers) if waits else None, fits)
