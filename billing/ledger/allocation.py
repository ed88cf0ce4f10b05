"""Which money paid which debt. It is worked out from the entries each time, so it cannot drift from them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from billing.ledger.titles import bare, is_named_in
from billing.models import Entry
from billing.models.base import ZERO
from tariffs.rules.parameters import Overpayment


@dataclass
class Debt:
    entry: Entry
    # The entry's, but of a reversal only what no payment on the account explains.
    amount: Decimal
    payments: list[tuple[date, Decimal]] = field(default_factory=list)

    @property
    def open(self) -> Decimal:
        return self.amount - sum(amount for _day, amount in self.payments)

    def days_overdue(self, today: date) -> int:
        return max(0, (today - self.entry.due_on).days) if self.open else 0


@dataclass(frozen=True)
class Standing:
    """A customer's account with one issuer."""

    entries: Sequence[Entry]
    debts: Sequence[Debt]

    @property
    def balance(self) -> Decimal:
        return sum((entry.amount for entry in self.entries), ZERO)

    @property
    def open_debts(self) -> list[Debt]:
        return sorted((debt for debt in self.debts if debt.open), key=lambda debt: debt.entry.due_on)

    def overdue(self, today: date, *, days: int = 1) -> list[Debt]:
        return [debt for debt in self.open_debts if debt.days_overdue(today) >= days]

    def debt_of(self, invoice_id: int) -> Debt | None:
        return next((debt for debt in self.debts if debt.entry.invoice_id == invoice_id), None)


class _Movement(NamedTuple):
    """An entry, or a part of one, from the day on which it counts."""

    day: date
    entry: Entry
    amount: Decimal
    meant_for_id: int | None


def total(debts: Iterable[Debt]) -> Decimal:
    return sum((debt.open for debt in debts), ZERO)


def allocate(entries: Sequence[Entry], order: Overpayment) -> Standing:
    """Money goes to the document that it names, then to debts in the tariff's order, and the rest waits for
    the next invoice (PGNiG pt 4.4, G.EN. pt 4.1.5)."""
    debts: list[Debt] = []
    credit = ZERO
    for movement in _movements(entries):
        day, entry, amount, _meant_for = movement
        if amount > 0:
            debts.append(Debt(entry, amount))
        else:
            credit -= amount
        waiting = [debt for debt in debts if debt.open] if credit else []
        for debt in sorted(waiting, key=partial(_rank, movement=movement, order=order)):
            if paid := min(credit, debt.open):
                debt.payments.append((day, paid))
                credit -= paid
    return Standing(entries, debts)


def _movements(entries: Sequence[Entry]) -> list[_Movement]:
    undone = {entry.undoes_id for entry in entries}
    standing = [entry for entry in entries if not entry.undoes_id and entry.pk not in undone]
    amounts = _less_reversals(standing)
    # By original invoice: what it and each correction that raised it still charge, oldest first.
    charged: dict[int | None, dict[Entry, Decimal]] = {}
    movements: list[_Movement] = []
    for entry in standing:
        amount = amounts[entry.pk]
        if entry.kind == Entry.Kind.INVOICE:
            raised = charged.setdefault(entry.meant_for_id or entry.invoice_id, {})
            if amount < 0 and raised:
                movements += _taken_back(entry, raised)
                continue
            raised[entry] = amount
        movements.append(_Movement(entry.date, entry, amount, entry.meant_for_id))
    return sorted(
        (each for each in movements if each.amount), key=lambda each: (each.day, each.amount < 0, each.entry.pk)
    )


def _taken_back(correction: Entry, charged: dict[Entry, Decimal]) -> Iterator[_Movement]:
    """What a correction takes off was never owed, so it was never late. Earlier raises go first, newest first."""
    left, (original, *raises) = -correction.amount, charged
    for entry in reversed(raises):
        taken = min(left, charged[entry])
        charged[entry] -= taken
        left -= taken
        yield _Movement(entry.date, correction, -taken, entry.invoice_id)
    yield _Movement(original.date, correction, -left, original.invoice_id)


def _less_reversals(entries: Sequence[Entry]) -> dict[int, Decimal]:
    """A reversed payment paid nothing, so its debts are open again from their own due dates. The bank does not say
    which payment it reverses: one of the same amount is likeliest, then one for the same invoice, then the newest."""
    amounts = {entry.pk: entry.amount for entry in entries}
    payments = [entry for entry in entries if entry.kind == Entry.Kind.PAYMENT]
    for reversal in (entry for entry in payments if entry.amount > 0):
        earlier = [entry for entry in payments if entry.amount < 0 and entry.date <= reversal.date]
        for payment in sorted(earlier, key=partial(_likeness, reversal=reversal), reverse=True):
            taken = min(amounts[reversal.pk], -amounts[payment.pk])
            amounts[reversal.pk] -= taken
            amounts[payment.pk] += taken
    return amounts


def _likeness(payment: Entry, *, reversal: Entry) -> tuple[bool, bool, date, int]:
    same_invoice = reversal.meant_for_id is not None and payment.meant_for_id == reversal.meant_for_id
    return (payment.amount == -reversal.amount, same_invoice, payment.date, payment.pk)


def _rank(debt: Debt, *, movement: _Movement, order: Overpayment) -> tuple[bool, bool, date]:
    money, is_interest = movement.entry, debt.entry.kind == Entry.Kind.INTEREST
    if money.amount > 0:
        is_named = False
    elif is_interest:
        # A note that gives interest back lowers the notes that charged it.
        is_named = money.kind == Entry.Kind.INTEREST or bare(debt.entry.reference) in bare(money.reference)
    elif debt.entry.kind == Entry.Kind.OPENING:
        # Its reference is the number that the former system gave the invoice.
        is_named = money.kind == Entry.Kind.PAYMENT and is_named_in(money.reference, debt.entry.reference)
    else:
        is_named = movement.meant_for_id is not None and debt.entry.invoice_id == movement.meant_for_id
    return (not is_named, is_interest != (order == Overpayment.INTEREST_FIRST), debt.entry.due_on)
