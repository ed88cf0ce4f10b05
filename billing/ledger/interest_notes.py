"""Interest notes: what has accrued on an account and was not yet charged, or was charged and is not owed."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet, Sum

from billing.ledger import interest, revisits
from billing.ledger.debts import Debt
from billing.ledger.letters import (
    Kind,
    issue_letter,
    last_letter,
    locked_account,
    write_to_each,
)
from billing.ledger.queries import Account
from billing.ledger.rates import is_commercial, rate_table
from billing.models import Entry, InterestItem, Issuer, Letter
from billing.models.base import ZERO
from billing.models.frozen_letter import DebtLine
from config.common.refusal import Message, Refusal
from customers.models import Customer
from customers.rounds import Among, Step, round_of
from tariffs.rules.periods import DAY, Span, add_months
from tariffs.rules.rounding import to_grosz

# Less is left to add up, rather than spend a letter on it.
SMALLEST_NOTE = Decimal("5.00")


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
        notes = write_to_each(each, customer_ids, may_be_due, note, today)
        next_days |= {pk: min(days.values()) for pk, days in again.items() if pk not in each.causes}
    return notes, skipped


@transaction.atomic
def _interest_note(issuer: Issuer, customer: Customer, today: date) -> tuple[Letter | None, date]:
    """Also gives the first day on which the account, if nothing changes in it, may call for a note."""
    account = locked_account(issuer, customer, today)
    last, lines = last_letter(account, Kind.INTEREST), uncharged_interest(account)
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
    account = locked_account(issuer, customer, today)
    lines = {pk: line for pk, line in uncharged_interest(account).items() if line.amount < 0}
    return _post_note(account, lines) if lines else None


def _post_note(account: Account, lines: dict[int, DebtLine]) -> Letter:
    issuer, customer, today = account.issuer, account.customer, account.today
    due_on = interest.working_day_from(today + issuer.payment_days * DAY)
    note = issue_letter(account, Kind.INTEREST, list(lines.values()), pay_by=due_on)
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
