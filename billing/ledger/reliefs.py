"""Instalment plans, deferred due dates, pauses, write-offs and waivers of interest."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_DOWN, Decimal

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger import revisits
from billing.ledger.debts import Debt, total
from billing.ledger.interest import working_day_from
from billing.ledger.interest_notes import give_interest_back
from billing.ledger.letters import confirm_agreement
from billing.ledger.queries import Account, account_of, each_account
from billing.ledger.withdrawing import withdraw_entry
from billing.locks import lock_books
from billing.models import Entry, Issuer, Relief, ReliefItem
from config.common.batches import batches
from config.common.refusal import N_, Refusal
from customers.models import Customer
from customers.rounds import Among
from tariffs.rules.periods import DAY, add_months

Kind = Relief.Kind
MOST_INSTALMENTS = 36
# Further ahead is a slip of the hand.
MOST_MONTHS_AHEAD = 12
GROSZ = Decimal("0.01")


@dataclass(frozen=True, kw_only=True)
class Grant:
    """Who grants relief on which account, when and why."""

    issuer: Issuer
    customer: Customer
    reason: str
    key: str
    by: User | None
    today: date


@transaction.atomic
def agree_instalments(grant: Grant, *, debts: Collection[int], instalments: int, day: date) -> Relief:
    """Spreads what is open of these entries over equal monthly instalments, the first due on `day`."""
    account = _locked(grant)
    _check_ahead(day, grant.today)
    chosen = _chosen(account.standing.open_debts, debts)
    if not 2 <= instalments <= MOST_INSTALMENTS:
        raise Refusal(N_("A plan has from 2 to %(most)s instalments."), most=MOST_INSTALMENTS)
    if total(chosen) < instalments:
        raise Refusal(N_("An instalment must be at least 1 zł."))
    items = list(_spread(chosen, instalments, day))
    if early := next((item for item in items if item.due_on < item.debt.due_on), None):
        raise _due_later_anyway(early.debt)
    return _store(grant, account, Kind.INSTALMENTS, items, last_day=items[-1].due_on)


def _spread(debts: list[Debt], count: int, first_day: date) -> Iterator[ReliefItem]:
    """The oldest debt is paid first. The last instalment takes the grosze left over."""
    each = (total(debts) / count).quantize(GROSZ, ROUND_DOWN)
    amounts = [*[each] * (count - 1), total(debts) - each * (count - 1)]
    left = {debt.entry: debt.open for debt in debts}
    for index, amount in enumerate(amounts):
        for entry in left:
            if part := min(amount, left[entry]):
                yield ReliefItem(debt=entry, amount=part, due_on=working_day_from(add_months(first_day, index)))
                amount, left[entry] = amount - part, left[entry] - part


@transaction.atomic
def defer(grant: Grant, *, debts: Collection[int], day: date) -> Relief:
    """Makes what is open of these entries due on a later day."""
    account = _locked(grant)
    _check_ahead(day, grant.today)
    chosen, due_on = _chosen(account.standing.open_debts, debts), working_day_from(day)
    if needless := next((debt for debt in chosen if due_on <= debt.entry.due_on), None):
        raise _due_later_anyway(needless.entry)
    items = [ReliefItem(debt=debt.entry, amount=debt.open, due_on=due_on) for debt in chosen]
    return _store(grant, account, Kind.DEFERRAL, items, last_day=due_on)


@transaction.atomic
def pause(grant: Grant, *, day: date, stops_interest: bool = False) -> Relief:
    """Holds back every letter and any cut for debt, up to and including `day`."""
    account = _locked(grant)
    _check_ahead(day, grant.today)
    return _store(grant, account, Kind.PAUSE, [], last_day=day, stops_interest=stops_interest)


@transaction.atomic
def write_off(grant: Grant, *, debts: Collection[int]) -> Relief:
    """Takes what is open of these entries off the account. Their VAT stays as it was invoiced."""
    account = _locked(grant)
    chosen = _chosen(account.standing.open_debts, debts)
    relief = _store(grant, account, Kind.WRITE_OFF, _whole(chosen))
    for debt in chosen:
        _post(relief, debt.entry, -debt.open, day=grant.today, by=grant.by)
    return relief


@transaction.atomic
def waive_interest(grant: Grant, *, debts: Collection[int], for_good: bool = False) -> Relief:
    """Gives up these entries' interest up to today, or for good. A note gives back what was charged."""
    account = _locked(grant)
    chosen = _chosen(interest_bearing(account), debts)
    relief = _store(grant, account, Kind.WAIVER, _whole(chosen), last_day=None if for_good else grant.today)
    # An unconfirmed rate is for the interest step to report. It gives the amount back once it can.
    with suppress(Refusal):
        give_interest_back(grant.issuer, grant.customer, grant.today)
    return relief


def interest_bearing(account: Account) -> list[Debt]:
    """Lists the debts that have borne interest, or may yet."""
    return [
        debt
        for debt in account.standing.debts
        if debt.entry.bears_interest and (debt.open or debt.was_late(account.today))
    ]


def withdraw(relief: Relief, *, today: date, by: User | None) -> None:
    """Leaves the account as if the relief had never been granted. The caller holds `lock_books`."""
    relief.withdrawn_on = today
    relief.save(update_fields=["withdrawn_on"])
    for entry in relief.entries.all():
        withdraw_entry(entry, day=today, by=by)


def end(relief: Relief, *, today: date) -> None:
    """Ends a plan, a deferral or a pause from today. The days on which it held stay free of interest."""
    relief.ended_on = today
    relief.save(update_fields=["ended_on"])


@transaction.atomic
def trim_write_offs(issuer: Issuer, customer: Customer, today: date) -> list[Entry]:
    """Lowers each write-off whose debt has turned out smaller, so that it leaves no money to pay out."""
    if not Entry.objects.filter(issuer=issuer, customer=customer, kind=Entry.Kind.WRITE_OFF).exists():
        return []
    lock_books()
    return [
        _post(entry.relief, entry.writes_off, excess, day=today, by=None)
        for entry, excess in account_of(issuer, customer, today).standing.excess_write_offs.items()
        if entry.relief and entry.writes_off
    ]


def trim_all_write_offs(today: date, among: Among = None) -> list[Entry]:
    customer_ids = revisits.due(revisits.Step.WRITE_OFFS, today) if among is None else among
    with revisits.visiting(revisits.Step.WRITE_OFFS, customer_ids, today) as next_days:
        standing = Relief.objects.standing().filter(kind=Kind.WRITE_OFF).values_list("customer", flat=True)
        written_off = {pk for batch in batches(customer_ids) for pk in standing.filter(customer__in=batch)}
        in_excess = [each for each in each_account(written_off, today) if each.standing.excess_write_offs]
        next_days |= dict.fromkeys(customer_ids, date.max)
        return [entry for each in in_excess for entry in trim_write_offs(each.issuer, each.customer, today)]


def _locked(grant: Grant) -> Account:
    lock_books()
    if not grant.reason.strip():
        raise Refusal(N_("Give a reason."))
    if Relief.objects.filter(key=grant.key).exists():
        raise Refusal(N_("This form has been sent already."))
    if Customer.objects.filter(pk=grant.customer.pk).exclude(anonymisation=None).exists():
        raise Refusal(N_("This customer is anonymised, so their records are closed."))
    return account_of(grant.issuer, grant.customer, grant.today)


def _check_ahead(day: date, today: date) -> None:
    first, last = today + DAY, add_months(today, MOST_MONTHS_AHEAD)
    if not first <= day <= last:
        raise Refusal(N_("The date must lie between %(first)s and %(last)s."), first=first, last=last)


def _chosen(debts: Iterable[Debt], entry_ids: Collection[int]) -> list[Debt]:
    chosen = sorted((debt for debt in debts if debt.entry.pk in entry_ids), key=lambda debt: debt.entry.due_on)
    if not chosen or len(chosen) != len(set(entry_ids)):
        raise Refusal(N_("The account has changed meanwhile. Choose the documents again."))
    return chosen


def _due_later_anyway(entry: Entry) -> Refusal:
    words = N_("%(document)s is not due until %(day)s anyway. Leave it out, or choose a later day.")
    return Refusal(words, document=entry.reference, day=entry.due_on)


def _whole(debts: Iterable[Debt]) -> list[ReliefItem]:
    return [ReliefItem(debt=debt.entry, amount=debt.open, due_on=debt.entry.due_on) for debt in debts]


def _store(grant: Grant, account: Account, kind: str, items: list[ReliefItem], **details: object) -> Relief:
    relief = Relief.objects.create(
        issuer=grant.issuer,
        customer=grant.customer,
        kind=kind,
        granted_on=grant.today,
        last_entry_id=max((entry.pk for entry in account.standing.entries), default=0),
        reason=grant.reason,
        by=grant.by,
        key=grant.key,
        **details,
    )
    for item in items:
        item.relief = relief
    ReliefItem.objects.bulk_create(items)
    if relief.moves_due_dates:
        relief.letter = confirm_agreement(account_of(grant.issuer, grant.customer, grant.today), relief)
        relief.save(update_fields=["letter"])
    return relief


def _post(relief: Relief, debt: Entry, amount: Decimal, *, day: date, by: User | None) -> Entry:
    return Entry.objects.create(
        issuer_id=relief.issuer_id,
        customer_id=relief.customer_id,
        kind=Entry.Kind.WRITE_OFF,
        date=day,
        due_on=day,
        amount=amount,
        reference=debt.reference,
        relief=relief,
        writes_off=debt,
        entered_by=by,
    )
