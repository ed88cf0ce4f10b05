"""A customer mends a reading of their own that has just been billed, and gets the correction at once."""

from dataclasses import dataclass
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db import transaction

from billing.corrections.operations import approve_draft, current_proposal, recheck_contracts
from billing.invoices.cases import Case, load_case
from billing.models import Invoice
from config.common.numbering import issuing_waits
from config.common.refusal import N_, Refusal
from customers.models import Reading
from customers.readings.self_service import can_mend, mend_reading
from customers.readings.usual import Comparison
from tariffs.rules.periods import DAY

DAYS_TO_MEND = 5


@dataclass(frozen=True)
class Mendable:
    reading: Reading
    invoice_id: int
    last_day: date


@dataclass(frozen=True)
class Mended:
    comparison: Comparison | None
    # None if it is left to staff, since something else is wrong with the invoice too.
    correction: Invoice | None


def mendable(case: Case, *, by: User, today: date) -> list[Mendable]:
    """Lists the readings that close the newest settlement and that this login may still mend."""
    settlement = max(case.of_kind(Invoice.Kind.SETTLEMENT), key=lambda each: each.period_end, default=None)
    if settlement is None or today > (last_day := settlement.issued_on + DAYS_TO_MEND * DAY):
        return []
    return [
        Mendable(reading, settlement.pk, last_day)
        for dial in case.dossier.site.dials
        if (reading := dial.on(settlement.period_end)) and can_mend(dial, reading, by=by)
    ]


def find_mendable(case: Case, reading_id: int, *, by: User, today: date) -> Mendable:
    """Refuses a reading that this login cannot mend."""
    for each in mendable(case, by=by, today=today):
        if each.reading.pk == reading_id:
            return each
    raise Refusal(
        N_(
            "You can correct only your own latest reading, for %(days)s days after its invoice. "
            "If this one is wrong, file a complaint."
        ),
        days=DAYS_TO_MEND,
    )


@transaction.atomic
def mend_own_reading(contract_id: int, reading_id: int, *, value: int, by: User, now: datetime) -> Mended:
    """Supersedes the reading, and corrects its settlement with no approval if nothing else about that has changed."""
    case = load_case(contract_id, lock=True)
    wrong = find_mendable(case, reading_id, by=by, today=now.date())
    invoice = Invoice.objects.get(pk=wrong.invoice_id)
    was_right = current_proposal(invoice, now=now) is None
    comparison = mend_reading(case.dossier, wrong.reading, value=value, by=by, now=now)
    if issuing_waits():
        return Mended(comparison, None)
    # First, since a lower reading may also make an earlier estimate good.
    recheck_contracts(now=now, contract_ids=[contract_id])
    if was_right and (proposal := current_proposal(invoice, now=now)):
        return Mended(comparison, approve_draft(invoice, fingerprint=proposal.fingerprint, now=now)[0])
    return Mended(comparison, None)
