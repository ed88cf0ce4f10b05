"""Interest notes, reminders, and the notice that must come before supply is cut."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import msgspec
from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet, Sum

from billing.issuers.headings import heading
from billing.issuers.numbering import document_number, lock_series
from billing.ledger import interest, revisits
from billing.ledger.debts import Debt, Due, total
from billing.ledger.disputes import why_supply_stays
from billing.ledger.queries import Account, account_of, accounts_of
from billing.ledger.rates import is_commercial, rate_table
from billing.locks import lock_books
from billing.models import Arrears, Complaint, Entry, InterestItem, Issuer, Letter, Receipt, Relief, StaleArrears
from billing.models.base import ZERO
from billing.models.complaint import ANSWER_DAYS
from billing.models.frozen_letter import DebtLine, LetterDetails
from config.common.refusal import N_, Message, Refusal
from customers.models import Customer
from customers.rounds import Among, Round, Step, round_of
from tariffs.rules.periods import DAY, Span, add_months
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


def _listed(dues: Iterable[Due]) -> list[DebtLine]:
    return [DebtLine(due.debt.entry.reference, due.due_on, due.open) for due in dues]


def _last(account: Account, kind: str) -> Letter | None:
    return Letter.objects.filter(issuer=account.issuer, customer=account.customer, kind=kind).last()


def _by_debt(items: QuerySet[InterestItem]) -> dict[int, Decimal]:
    sums = items.values_list("debt").annotate(Sum("amount"))
    return defaultdict(lambda: ZERO, {debt: to_grosz(amount) for debt, amount in sums})


def uncharged_interest(account: Account) -> dict[int, DebtLine]:
    """By ledger entry. Negative where a note charged for a debt that was paid earlier, or was never owed."""
    is_healthcare = account.customer.is_public_healthcare
    rates = {kind: rate_table(for_business=kind, is_public_healthcare=is_healthcare) for kind in (False, True)}
    marks = list(account.customer.business_marks.all())
    items = InterestItem.objects.filter(debt__customer=account.customer)
    charged = _by_debt(items.filter(letter__withdrawal=None))
    on_waived_notes = list(items.filter(letter__withdrawal__is_waived=True, amount__gt=0).select_related("letter"))
    lines = {}
    for debt in (debt for debt in account.standing.debts if debt.entry.bears_interest):
        entry, spared = debt.entry, _spared(debt, account)
        if debt.is_written_off and not charged[entry.pk]:
            continue
        accruals = interest.accruals(
            entry.amount,
            due_on=entry.due_on,
            payments=debt.payments,
            until=account.today,
            rates=rates[is_commercial(debt, account.customer, marks)],
            spared=spared,
        )
        accrued = sum((each.interest for each in accruals), ZERO)
        # What was waived was never paid, so it is never given back. Nor is it waived twice.
        free_until = max((days.end for days, _part in spared if days.start == date.min), default=date.min)
        waived = (
            each.amount for each in on_waived_notes if each.debt_id == entry.pk and each.letter.issued_on >= free_until
        )
        noted = charged[entry.pk] + min(sum(waived, ZERO), accrued)
        if (amount := accrued - noted) < 0 or (amount and not debt.is_written_off):
            lines[entry.pk] = DebtLine(entry.reference, entry.due_on, amount, tuple(accruals), noted)
    debts = {debt.entry.pk for debt in account.standing.debts}
    for entry in account.standing.entries:
        if entry.pk not in debts and charged[entry.pk]:
            lines[entry.pk] = DebtLine(entry.reference, entry.due_on, -charged[entry.pk], (), charged[entry.pk])
    return lines


def _spared(debt: Debt, account: Account) -> list[tuple[Span, Decimal]]:
    """Lists the amounts of a debt that bear no interest, each with its days."""
    spared = list(debt.spared())
    for pause in account.pauses:
        if pause.stops_interest and pause.last_day:
            last_day = min(pause.last_day, pause.ended_on or date.max)
            spared.append((Span(pause.granted_on + DAY, last_day + DAY), debt.amount))
    if debt.entry.interest_from:
        spared.append((Span(date.min, debt.entry.interest_from), debt.amount))
    return spared


def issue_interest_notes(today: date, among: Among = None) -> tuple[list[Letter], list[Message]]:
    """At most one a month for each account. Gives the notes, and why some accounts got none."""
    customer_ids = revisits.due(revisits.Step.INTEREST, today) if among is None else among
    skipped = []
    # By customer and issuer, when to look again. An account stays due until it has been dealt with.
    again: dict[int, dict[int, date]] = defaultdict(dict)

    def may_be_due(account: Account) -> bool:
        is_picked = revisits.may_bear_interest(account)
        again[account.customer.pk][account.issuer.pk] = date.min if is_picked else revisits.interest_grows_from(account)
        return is_picked

    def note(issuer: Issuer, customer: Customer, today: date) -> Letter | None:
        try:
            letter, again[customer.pk][issuer.pk] = _interest_note(issuer, customer, today)
        except Refusal as cause:
            skipped.append(Message("%(customer)s: %(cause)s", customer=customer, cause=cause))
            return None
        return letter

    with (
        revisits.visiting(revisits.Step.INTEREST, customer_ids, today) as next_days,
        round_of(Step.INTEREST, Customer, among) as each,
    ):
        notes = _write_to(each, customer_ids, may_be_due, note, today)
        next_days |= {pk: min(days.values()) for pk, days in again.items() if pk not in each.causes}
    return notes, skipped


def _write_to(
    each: Round,
    customer_ids: Iterable[int],
    may_be_due: Callable[[Account], bool],
    write: Callable[[Issuer, Customer, date], Letter | None],
    today: date,
) -> list[Letter]:
    """Picks the accounts without a lock, and then writes to each customer in a transaction of their own."""
    picked = defaultdict(list)
    for issuer, customer in each.look(
        customer_ids,
        lambda batch: [(seen.issuer, seen.customer) for seen in accounts_of(batch, today) if may_be_due(seen)],
    ):
        picked[customer.pk].append((issuer, customer))
    letters = each.do(picked, lambda batch: [write(*account, today) for account in picked[batch[0]]], size=1)
    return [letter for letter in letters if letter]


@transaction.atomic
def _interest_note(issuer: Issuer, customer: Customer, today: date) -> tuple[Letter | None, date]:
    """Also gives the first day on which the account, if nothing changes in it, may call for a note."""
    account = _locked(issuer, customer, today)
    last, lines = _last(account, Kind.INTEREST), uncharged_interest(account)
    amount = sum((line.amount for line in lines.values()), ZERO)
    free_from = max(
        account.paused_until + DAY if account.paused_until else today, add_months(last.issued_on, 1) if last else today
    )
    if amount < 0 or (amount >= SMALLEST_NOTE and free_from <= today):
        return _post_note(account, lines), today + DAY
    enough_from = today if amount >= SMALLEST_NOTE else revisits.interest_grows_from(account)
    return None, max(enough_from, free_from, today + DAY)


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
        return _write_to(each, customer_ids, calls_for_reminder, _reminder, today)


def next_reminder_on(account: Account) -> date:
    """Gives the first day on which the calendar allows a reminder."""
    last = _last(account, Kind.REMINDER)
    spaced = last.issued_on + DAYS_BETWEEN_REMINDERS * DAY if last else date.min
    return max((account.next_due or account.today) + REMIND_AFTER_DAYS * DAY, spaced)


def _reminder(issuer: Issuer, customer: Customer, today: date) -> Letter | None:
    account = _locked(issuer, customer, today)
    if calls_for_reminder(account) and next_reminder_on(account) <= today:
        return _issue(account, Kind.REMINDER, _listed(account.late()))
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


def confirm_agreement(account: Account, relief: Relief) -> Letter:
    """Writes to the customer what is now due when. The caller holds `lock_books`."""
    lines = [DebtLine(each.documents, each.due_on, each.amount) for each in account.schedule_of(relief)]
    return _issue(account, Kind.AGREEMENT, lines, pay_by=lines[0].due_on)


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
    account = _locked(issuer, customer, today)
    if not account.late(days=NOTICE_AFTER_DAYS):
        raise Refusal(N_("A notice needs a debt that is at least %(days)s days overdue."), days=NOTICE_AFTER_DAYS)
    if why := why_no_notice(account):
        raise Refusal("%(cause)s", cause=why)
    if (last := _last(account, Kind.NOTICE)) and last.issued_on == today and not hasattr(last, "withdrawal"):
        return last
    return _issue(account, Kind.NOTICE, _listed(account.dues_now))


def is_void(letter: Letter, account: Account) -> bool:
    """Whether a letter was withdrawn, or has fallen away: by what is known today, no debt on it was late enough then."""
    if hasattr(letter, "withdrawal"):
        return True
    if letter.kind == Kind.AGREEMENT:
        return not any(each.letter_id == letter.pk and account.schedule_of(each) for each in account.reliefs)
    listed, day = {line.document for line in letter.details.debts}, letter.issued_on
    if letter.kind == Kind.INTEREST:
        only_charges = all(line.amount > 0 for line in letter.details.debts)
        return only_charges and not any(
            debt.entry.reference in listed and debt.was_late(account.today) for debt in account.standing.debts
        )
    days = NOTICE_AFTER_DAYS if letter.kind == Kind.NOTICE else 1
    return not any(
        debt.entry.reference in listed
        and not _is_overtaken(letter, debt)
        and (day - debt.entry.due_on).days >= days
        and debt.amount > sum(amount for paid_on, amount in debt.payments if paid_on < day)
        and not (debt.entry.kind == Entry.Kind.INTEREST and debt.entry.letter and is_void(debt.entry.letter, account))
        for debt in account.standing.debts
    )


def _is_overtaken(letter: Letter, debt: Debt) -> bool:
    """Whether the debt has since been given new due dates, or was written off."""
    asked_by = {line.due_on for line in letter.details.debts if line.document == debt.entry.reference}
    return debt.is_written_off or any(
        each.granted_on >= letter.issued_on and not asked_by & {item.due_on for item in debt.reliefs[each]}
        for each in debt.agreements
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
        and not _is_overtaken(notice, due.debt)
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
