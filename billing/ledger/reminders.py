"""Reminders of overdue debts."""

from datetime import date

from django.db import transaction
from django.db.models import Exists, F, OuterRef

from billing.ledger.letters import Kind, issue_letter, last_letter, lines_of, locked_account, write_to_each
from billing.ledger.queries import Account, account_of
from billing.models import Arrears, Issuer, Letter, StaleArrears
from config.common.refusal import N_, Refusal
from customers.models import Customer
from customers.rounds import Among, Step, round_of
from tariffs.rules.periods import DAY

REMIND_AFTER_DAYS, DAYS_BETWEEN_REMINDERS = 7, 30


def calls_for_reminder(account: Account) -> bool:
    is_enough = account.overdue >= account.issuer.reminder_threshold
    return is_enough and bool(account.late(days=REMIND_AFTER_DAYS)) and not account.paused_until


def maybe_to_remind_of_debts(today: date) -> list[int]:
    """Goes by the kept figures. Only a change, which leaves a mark, moves an account's first due date or what it owes."""
    # The marks first, as one may be turned into figures meanwhile.
    changed = set(StaleArrears.objects.values_list("customer_id", flat=True))
    reminded = Letter.objects.filter(
        customer=OuterRef("customer"),
        issuer=OuterRef("issuer"),
        kind=Kind.REMINDER,
        issued_on__gt=today - DAYS_BETWEEN_REMINDERS * DAY,
    )
    late = Arrears.objects.filter(
        ~Exists(reminded), first_due_on__lte=today - REMIND_AFTER_DAYS * DAY, owed__gte=F("issuer__reminder_threshold")
    )
    return sorted(changed.union(late.values_list("customer", flat=True)))


def issue_reminders(today: date, among: Among = None) -> list[Letter]:
    with round_of(Step.PAYMENT_REMINDERS, Customer, among) as each:
        customer_ids = maybe_to_remind_of_debts(today) if among is None else among
        return write_to_each(each, customer_ids, calls_for_reminder, _reminder, today)


def next_reminder_on(account: Account) -> date:
    """Gives the first day on which the calendar allows a reminder."""
    last = last_letter(account, Kind.REMINDER)
    spaced = last.issued_on + DAYS_BETWEEN_REMINDERS * DAY if last else date.min
    return max((account.next_due or account.today) + REMIND_AFTER_DAYS * DAY, spaced)


def _reminder(issuer: Issuer, customer: Customer, today: date) -> Letter | None:
    account = locked_account(issuer, customer, today)
    if calls_for_reminder(account) and next_reminder_on(account) <= today:
        return issue_letter(account, Kind.REMINDER, lines_of(account.late()))
    return None


@transaction.atomic
def issue_reminder(issuer: Issuer, customer: Customer, *, today: date) -> Letter:
    """Issues one account's reminder by the daily step's rules, or says which of them forbids it."""
    if letter := _reminder(issuer, customer, today):
        return letter
    account = account_of(issuer, customer, today)
    if account.paused_until:
        raise Refusal(N_("Collection is paused up to %(day)s."), day=account.paused_until)
    if account.overdue < issuer.reminder_threshold:
        raise Refusal(N_("The arrears are below %(amount)s zł."), amount=issuer.reminder_threshold)
    raise Refusal(N_("A reminder may be sent from %(day)s."), day=next_reminder_on(account))
