"""The notice that must come before supply is cut for debt, and whether it may then be cut."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction

from billing.ledger import interest
from billing.ledger.debts import total
from billing.ledger.disputes import why_supply_stays
from billing.ledger.letters import (
    NOTICE_AFTER_DAYS,
    Kind,
    is_overtaken,
    is_void,
    issue_letter,
    last_letter,
    lines_of,
    locked_account,
)
from billing.ledger.queries import Account
from billing.models import Complaint, Issuer, Letter, Receipt
from billing.models.complaint import ANSWER_DAYS
from config.common.refusal import N_, Message, Refusal
from customers.models import Customer
from tariffs.rules.periods import DAY

# GLOSBE pt 4.1.9; Energy Law, art. 6b.
DAYS_FROM_RECEIPT = 14


def why_no_ground(account: Account) -> Message | None:
    """Says why the arrears are no ground for a cut."""
    long_overdue = account.late(days=NOTICE_AFTER_DAYS)
    if not long_overdue:
        return NOTHING_OVERDUE.why
    if not any(due.debt.entry.is_for_supply for due in long_overdue):
        return Message(N_("Supply is cut only for arrears for gas or services, and not for interest alone."))
    if total(due for due in account.late() if due.debt.entry.is_for_supply) < account.issuer.reminder_threshold:
        return Message(N_("The arrears are below %(amount)s zł."), amount=account.issuer.reminder_threshold)
    return None


def why_no_notice(account: Account) -> Message | None:
    """Says what, in the account itself, rules out a notice and so a cut."""
    if account.paused_until:
        return Message(N_("Collection is paused up to %(day)s."), day=account.paused_until)
    return why_no_ground(account)


@transaction.atomic
def issue_notice(issuer: Issuer, customer: Customer, *, today: date) -> Letter:
    account = locked_account(issuer, customer, today)
    if not account.late(days=NOTICE_AFTER_DAYS):
        raise Refusal(N_("A notice needs a debt that is at least %(days)s days overdue."), days=NOTICE_AFTER_DAYS)
    if why := why_no_notice(account):
        raise Refusal("%(cause)s", cause=why)
    if (last := last_letter(account, Kind.NOTICE)) and last.issued_on == today and not hasattr(last, "withdrawal"):
        return last
    return issue_letter(account, Kind.NOTICE, lines_of(account.dues_now))


def record_receipt(notice: Letter, *, day: date, today: date) -> None:
    if not notice.issued_on <= day <= today:
        raise Refusal(N_("The date must lie between %(first)s and %(last)s."), first=notice.issued_on, last=today)
    Receipt.objects.update_or_create(letter=notice, defaults={"received_on": day})


@dataclass(frozen=True)
class Disconnection:
    """Whether supply may be cut for debt on the account's day, and why."""

    is_allowed: bool
    why: Message
    notice: Letter | None = None
    # A complaint or a dispute stands in the way.
    is_contested: bool = False


NOTHING_OVERDUE = Disconnection(False, Message(N_("No debt is %(days)s days overdue."), days=NOTICE_AFTER_DAYS))


def disconnection(account: Account) -> Disconnection:
    today = account.today
    notices = Letter.objects.filter(issuer=account.issuer, customer=account.customer, kind=Kind.NOTICE)
    notice = notices.filter(issued_on__lte=today, withdrawal=None).last()
    if why := why_no_notice(account):
        return Disconnection(False, why)
    if why := why_supply_stays(account.customer, today):
        return Disconnection(False, why, notice, is_contested=True)
    if notice is None or not _still_warns(notice, account):
        return Disconnection(False, Message(N_("A written notice must be sent first.")))
    receipt = Receipt.objects.filter(letter=notice).first()
    if receipt is None:
        return Disconnection(False, Message(N_("The 14 days start when the customer receives the notice.")), notice)
    last_day = interest.working_day_from(receipt.received_on + DAYS_FROM_RECEIPT * DAY)
    if not account.customer.is_business and (why := _complaint_in_the_way(account, notice.issued_on, last_day)):
        return Disconnection(False, why, notice, is_contested=True)
    if today <= last_day:
        return Disconnection(False, Message(N_("The customer may still pay up to %(day)s."), day=last_day), notice)
    return Disconnection(
        True, Message(N_("Supply may be cut: the time to pay ended on %(day)s."), day=last_day), notice
    )


def _still_warns(notice: Letter, account: Account) -> bool:
    """Whether something for gas or services that the notice asked for is still overdue."""
    asked = {(line.document, line.due_on) for line in notice.details.debts}
    return not is_void(notice, account) and any(
        due.debt.entry.is_for_supply
        and (due.debt.entry.reference, due.due_on) in asked
        and not is_overtaken(notice, due.debt)
        for due in account.late()
    )


def _complaint_in_the_way(account: Account, first_day: date, last_day: date) -> Message | None:
    """A household's complaint stops the cut, and counts as upheld if unanswered for 14 days (Energy Law, art. 6c)."""
    for complaint in Complaint.objects.filter(customer=account.customer, filed_on__range=(first_day, last_day)):
        answered_on = complaint.answered_on if (complaint.answered_on or date.max) <= account.today else None
        waited = ((answered_on or account.today) - complaint.filed_on).days
        if complaint.outcome == Complaint.Outcome.ACCEPTED or waited > ANSWER_DAYS:
            return Message(
                N_("Complaint %(number)s was upheld, or counts as upheld for want of an answer in 14 days."),
                number=complaint,
            )
        if answered_on is None:
            return Message(N_("Complaint %(number)s must be answered first."), number=complaint)
    return None
