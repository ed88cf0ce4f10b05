"""Interest notes, reminders, and the notice that must come before supply is cut."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import msgspec
from django.db import transaction
from django.db.models import QuerySet, Sum

from billing.issuers.headings import heading
from billing.issuers.numbering import document_number, lock_series
from billing.ledger import interest
from billing.ledger.allocation import Debt
from billing.ledger.queries import Account, account_of, accounts_of, debtor_ids
from billing.locks import lock_books
from billing.models import Complaint, Entry, InterestItem, InterestRate, Issuer, Letter, Receipt
from billing.models.base import ZERO
from billing.models.complaint import ANSWER_DAYS
from billing.models.frozen_letter import DebtLine, LetterDetails
from config.common.refusal import N_, Message, Refusal
from customers.models import Customer
from customers.rounds import Step, round_of
from tariffs.rules.periods import DAY, add_months
from tariffs.rules.rounding import to_grosz

Kind = Letter.Kind
# GLOSBE pt 4.1.9; Energy Law, art. 6b.
NOTICE_AFTER_DAYS, DAYS_FROM_RECEIPT = 30, 14
REMIND_AFTER_DAYS, DAYS_BETWEEN_REMINDERS = 7, 30
# Less is left to add up, rather than spend a letter on it.
SMALLEST_NOTE = Decimal("5.00")


def _issue(account: Account, kind: str, debts: Sequence[DebtLine], *, pay_by: date | None = None) -> Letter:
    counter = lock_series(account.issuer, kind)
    counter.last += 1
    counter.save(update_fields=["last"])
    return Letter.objects.create(
        issuer=account.issuer,
        customer=account.customer,
        kind=kind,
        sequence=counter.last,
        number=document_number(account.issuer, kind, counter.last, account.today),
        issued_on=account.today,
        amount=sum((debt.amount for debt in debts), ZERO),
        frozen=msgspec.to_builtins(LetterDetails(heading(account.issuer, account.customer), tuple(debts), pay_by)),
    )


def _locked(issuer: Issuer, customer: Customer, today: date) -> Account:
    lock_books()
    return account_of(issuer, customer, today)


def _listed(debts: Sequence[Debt]) -> list[DebtLine]:
    return [DebtLine(debt.entry.reference, debt.entry.due_on, debt.open) for debt in debts]


def _last(account: Account, kind: str) -> Letter | None:
    return Letter.objects.filter(issuer=account.issuer, customer=account.customer, kind=kind).last()


def _by_debt(items: QuerySet[InterestItem]) -> dict[int, Decimal]:
    sums = items.values_list("debt").annotate(Sum("amount"))
    return defaultdict(lambda: ZERO, {debt: to_grosz(amount) for debt, amount in sums})


def uncharged_interest(account: Account) -> dict[int, DebtLine]:
    """By ledger entry. Negative where a note charged for a debt that was paid earlier, or was never owed."""
    rows = InterestRate.objects.filter(for_business=account.customer.is_business)
    rates = [interest.Rate(row.valid_from, row.percent, row.confirmed) for row in rows]
    items = InterestItem.objects.filter(debt__customer=account.customer)
    charged = _by_debt(items.filter(letter__withdrawal=None))
    waived = _by_debt(items.filter(letter__withdrawal__is_waived=True, amount__gt=0))
    lines = {}
    # Interest bears no interest (Civil Code, art. 482), and a refund or a reversal has no due date to be late for.
    for debt in (debt for debt in account.standing.debts if debt.entry.kind == Entry.Kind.INVOICE):
        entry = debt.entry
        accruals = interest.accruals(
            entry.amount, due_on=entry.due_on, payments=debt.payments, until=account.today, rates=rates
        )
        accrued = sum((each.interest for each in accruals), ZERO)
        # What was waived was never paid, so it is never given back.
        noted = charged[entry.pk] + min(waived[entry.pk], accrued)
        if amount := accrued - noted:
            lines[entry.pk] = DebtLine(entry.reference, entry.due_on, amount, tuple(accruals), noted)
    debts = {debt.entry.pk for debt in account.standing.debts}
    for entry in account.standing.entries:
        if entry.pk not in debts and charged[entry.pk]:
            lines[entry.pk] = DebtLine(entry.reference, entry.due_on, -charged[entry.pk], (), charged[entry.pk])
    return lines


def issue_interest_notes(today: date) -> tuple[list[Letter], list[Message]]:
    """At most one a month for each account. Gives the notes, and why some accounts got none."""
    skipped = []
    ever_due = (
        Entry.objects.filter(amount__gt=0, due_on__lt=today).order_by("customer").values_list("customer", flat=True)
    )

    def may_be_due(account: Account) -> bool:
        return any(_was_late(debt, today) for debt in account.standing.debts) or bool(_last(account, Kind.INTEREST))

    def note(issuer: Issuer, customer: Customer, today: date) -> Letter | None:
        try:
            return _interest_note(issuer, customer, today)
        except Refusal as cause:
            skipped.append(Message("%(customer)s: %(cause)s", customer=customer, cause=cause))
            return None

    return _write_to(Step.INTEREST, ever_due.distinct(), may_be_due, note, today), skipped


def _write_to(
    step: Step,
    customer_ids: Iterable[int],
    may_be_due: Callable[[Account], bool],
    write: Callable[[Issuer, Customer, date], Letter | None],
    today: date,
) -> list[Letter]:
    """Picks the accounts without a lock, and then writes to each customer in a transaction of their own."""
    picked = defaultdict(list)
    with round_of(step, Customer) as each:
        for issuer, customer in each.look(
            customer_ids,
            lambda batch: [(seen.issuer, seen.customer) for seen in accounts_of(batch, today) if may_be_due(seen)],
        ):
            picked[customer.pk].append((issuer, customer))
        letters = each.do(picked, lambda batch: [write(*account, today) for account in picked[batch[0]]], size=1)
    return [letter for letter in letters if letter]


def _was_late(debt: Debt, today: date) -> bool:
    return bool(debt.days_overdue(today)) or any(day > debt.entry.due_on for day, _amount in debt.payments)


@transaction.atomic
def _interest_note(issuer: Issuer, customer: Customer, today: date) -> Letter | None:
    account = _locked(issuer, customer, today)
    last, lines = _last(account, Kind.INTEREST), uncharged_interest(account)
    amount = sum((line.amount for line in lines.values()), ZERO)
    if amount >= 0 and (amount < SMALLEST_NOTE or (last and today < add_months(last.issued_on, 1))):
        return None
    return _post_note(account, lines)


@transaction.atomic
def give_interest_back(issuer: Issuer, customer: Customer, today: date) -> Letter | None:
    """Issues a note for the interest that was charged and is not owed, whatever else has accrued meanwhile."""
    if not InterestItem.objects.filter(debt__customer=customer, debt__issuer=issuer).exists():
        return None
    account = _locked(issuer, customer, today)
    lines = {pk: line for pk, line in uncharged_interest(account).items() if line.amount < 0}
    return _post_note(account, lines) if lines else None


def _post_note(account: Account, lines: dict[int, DebtLine]) -> Letter:
    issuer, customer, today = account.issuer, account.customer, account.today
    due_on = interest.working_day_from(today + issuer.payment_days * DAY)
    note = _issue(account, Kind.INTEREST, list(lines.values()), pay_by=due_on)
    InterestItem.objects.bulk_create(
        InterestItem(letter=note, debt_id=pk, amount=line.amount) for pk, line in lines.items()
    )
    Entry.objects.create(
        issuer=issuer,
        customer=customer,
        kind=Entry.Kind.INTEREST,
        date=today,
        due_on=due_on,
        amount=note.amount,
        reference=note.number,
        letter=note,
    )
    return note


def issue_reminders(today: date) -> list[Letter]:
    def is_late(account: Account) -> bool:
        return bool(account.standing.overdue(today, days=REMIND_AFTER_DAYS))

    return _write_to(Step.PAYMENT_REMINDERS, debtor_ids(), is_late, _reminder, today)


def _reminder(issuer: Issuer, customer: Customer, today: date) -> Letter | None:
    account = _locked(issuer, customer, today)
    last, overdue = _last(account, Kind.REMINDER), account.standing.overdue(today)
    if overdue and not (last and (today - last.issued_on).days < DAYS_BETWEEN_REMINDERS):
        return _issue(account, Kind.REMINDER, _listed(overdue))
    return None


@transaction.atomic
def issue_notice(issuer: Issuer, customer: Customer, *, today: date) -> Letter:
    account = _locked(issuer, customer, today)
    if not account.standing.overdue(today, days=NOTICE_AFTER_DAYS):
        raise Refusal(N_("A notice needs a debt that is at least %(days)s days overdue."), days=NOTICE_AFTER_DAYS)
    if (last := _last(account, Kind.NOTICE)) and last.issued_on == today and not hasattr(last, "withdrawal"):
        return last
    return _issue(account, Kind.NOTICE, _listed(account.standing.open_debts))


def is_void(letter: Letter, account: Account) -> bool:
    """Whether a letter was withdrawn, or has fallen away: by what is known today, no debt on it was late enough then."""
    if hasattr(letter, "withdrawal"):
        return True
    listed, day = {line.document for line in letter.details.debts}, letter.issued_on
    if letter.kind == Kind.INTEREST:
        only_charges = all(line.amount > 0 for line in letter.details.debts)
        return only_charges and not any(
            debt.entry.reference in listed and _was_late(debt, account.today) for debt in account.standing.debts
        )
    days = NOTICE_AFTER_DAYS if letter.kind == Kind.NOTICE else 1
    return not any(
        debt.entry.reference in listed
        and (day - debt.entry.due_on).days >= days
        and debt.amount > sum(amount for paid_on, amount in debt.payments if paid_on < day)
        for debt in account.standing.debts
    )


def void_among(letters: Iterable[Letter], accounts: Iterable[Account]) -> list[Letter]:
    own = {(each.issuer.pk, each.customer.pk): each for each in accounts}
    return [each for each in letters if is_void(each, own[each.issuer_id, each.customer_id])]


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


NOTHING_OVERDUE = Disconnection(False, Message(N_("No debt is %(days)s days overdue."), days=NOTICE_AFTER_DAYS))


def disconnection(account: Account) -> Disconnection:
    today = account.today
    notices = Letter.objects.filter(issuer=account.issuer, customer=account.customer, kind=Kind.NOTICE)
    notice = notices.filter(issued_on__lte=today, withdrawal=None).last()
    if not account.standing.overdue(today, days=NOTICE_AFTER_DAYS):
        return NOTHING_OVERDUE
    noticed = {line.document for line in notice.details.debts} if notice and not is_void(notice, account) else set()
    if notice is None or not any(debt.entry.reference in noticed for debt in account.standing.open_debts):
        return Disconnection(False, Message(N_("A written notice must be sent first.")))
    receipt = Receipt.objects.filter(letter=notice).first()
    if receipt is None:
        return Disconnection(False, Message(N_("The 14 days start when the customer receives the notice.")), notice)
    last_day = interest.working_day_from(receipt.received_on + DAYS_FROM_RECEIPT * DAY)
    if not account.customer.is_business and (why := _complaint_in_the_way(account, notice.issued_on, last_day)):
        return Disconnection(False, why, notice)
    if today <= last_day:
        return Disconnection(False, Message(N_("The customer may still pay up to %(day)s."), day=last_day), notice)
    return Disconnection(
        True, Message(N_("Supply may be cut: the time to pay ended on %(day)s."), day=last_day), notice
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
