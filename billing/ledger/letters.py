"""What all letters about debts share: how one is issued, and when it no longer holds."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date

import msgspec

from billing.issuers.headings import heading
from billing.issuers.numbering import document_number, lock_series
from billing.ledger.debts import Debt, Due
from billing.ledger.queries import Account, account_of, accounts_of
from billing.locks import lock_books
from billing.models import Entry, Issuer, Letter, Relief
from billing.models.base import ZERO
from billing.models.frozen_letter import DebtLine, LetterDetails
from customers.models import Customer
from customers.rounds import Round

Kind = Letter.Kind
# GLOSBE pt 4.1.9; Energy Law, art. 6b.
NOTICE_AFTER_DAYS = 30


def issue_letter(account: Account, kind: str, debts: Sequence[DebtLine], *, pay_by: date | None = None) -> Letter:
    """Numbers, freezes and stores a letter. The caller holds `lock_books`."""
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


def locked_account(issuer: Issuer, customer: Customer, today: date) -> Account:
    lock_books()
    return account_of(issuer, customer, today)


def lines_of(dues: Iterable[Due]) -> list[DebtLine]:
    return [DebtLine(due.debt.entry.reference, due.due_on, due.open) for due in dues]


def last_letter(account: Account, kind: str) -> Letter | None:
    return Letter.objects.filter(issuer=account.issuer, customer=account.customer, kind=kind).last()


def write_to_each(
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


def confirm_agreement(account: Account, relief: Relief) -> Letter:
    """Writes to the customer what is now due when. The caller holds `lock_books`."""
    lines = [DebtLine(each.documents, each.due_on, each.amount) for each in account.schedule_of(relief)]
    return issue_letter(account, Kind.AGREEMENT, lines, pay_by=lines[0].due_on)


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
        and not is_overtaken(letter, debt)
        and (day - debt.entry.due_on).days >= days
        and debt.amount > sum(amount for paid_on, amount in debt.payments if paid_on < day)
        and not (debt.entry.kind == Entry.Kind.INTEREST and debt.entry.letter and is_void(debt.entry.letter, account))
        for debt in account.standing.debts
    )


def is_overtaken(letter: Letter, debt: Debt) -> bool:
    """Whether the debt has since been given new due dates, or was written off."""
    asked_by = {line.due_on for line in letter.details.debts if line.document == debt.entry.reference}
    return debt.is_written_off or any(
        each.granted_on >= letter.issued_on and not asked_by & {item.due_on for item in debt.reliefs[each]}
        for each in debt.agreements
    )


def void_among(letters: Iterable[Letter], accounts: Iterable[Account]) -> list[Letter]:
    own = {(each.issuer.pk, each.customer.pk): each for each in accounts}
    return [each for each in letters if is_void(each, own[each.issuer_id, each.customer_id])]
