"""What a customer's reading costs, and its invoice. The portal and the API both go through here."""

from datetime import datetime

from billing.invoices.cases import Case
from billing.invoices.issuing import unissued
from billing.invoices.settling import draft_periods
from billing.models import Invoice
from billing.runs.operations import recheck_and_bill
from config.common.numbering import issuing_waits
from customers.models import Reading
from customers.readings.self_service import Trial


def invoice_to_come(case: Case, trial: Trial, *, now: datetime) -> Invoice | None:
    """Prices the period that the case's tried readings would close, if they close one."""
    drafts, _hold = draft_periods(case, until=trial.day, today=now.date())
    return unissued(drafts[-1], now=now) if drafts and drafts[-1].period.end == trial.day else None


def bill_at_once(contract_id: int, reading: Reading, *, now: datetime) -> Invoice | None:
    """Issues the settlement that a reading closes. None if either of them has to wait."""
    if reading.status == Reading.Status.WAITING:
        return None
    issued = [] if issuing_waits() else recheck_and_bill([contract_id], until=reading.date, now=now).invoices
    if issued and (issued[-1].kind, issued[-1].period_end) == (Invoice.Kind.SETTLEMENT, reading.date):
        return issued[-1]
    settlements = Invoice.objects.standing().filter(contract=contract_id, kind=Invoice.Kind.SETTLEMENT)
    return settlements.filter(period_end=reading.date).first()
