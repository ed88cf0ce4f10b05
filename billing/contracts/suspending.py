"""Suspending supply. A cut for debt must wait as the law says (GLOSBE pt 4.1.9 c-d; Energy Law, art. 6b and 6c)."""

from datetime import date

from django.db import transaction

from billing.ledger.disputes import UNCONTESTED, contested_cuts
from billing.ledger.notices import NOTHING_OVERDUE, Disconnection, disconnection
from billing.ledger.queries import accounts_of
from config.common.refusal import N_, Refusal
from customers.contracts import changes
from customers.models import Contract, Suspension


def cut_for_debt(contract: Contract, day: date) -> Disconnection:
    """By the customer's account with the contract's issuer, as it stood on that day."""
    accounts = accounts_of([contract.customer_id], day, entries_until=day)
    account = next((each for each in accounts if each.issuer.company_id == contract.issuer_company.pk), None)
    return disconnection(account) if account else NOTHING_OVERDUE


@transaction.atomic
def suspend(contract: Contract, *, day: date, ground: str, reason: str, today: date) -> Suspension:
    if ground == Suspension.Ground.DEBT:
        if day > today:
            raise Refusal(N_("A cut for debt cannot be recorded ahead of its day: the customer may yet pay."))
        if not (cut := cut_for_debt(contract, day)).is_allowed:
            raise Refusal(N_("Supply may not be cut for debt on %(day)s. %(cause)s"), day=day, cause=cut.why)
    elif ground not in UNCONTESTED:
        for each in contested_cuts(contract.customer, day):
            if each.suspension.contract == contract and each.complaint.is_unanswered_on(day):
                raise Refusal(N_("Complaint %(number)s must be answered first."), number=each.complaint)
    return changes.suspend(contract.pk, day=day, ground=ground, reason=reason)
