"""Which money paid which debt. It is worked out from the entries each time, so it cannot drift from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.models import Entry
from billing.models.base import ZERO
from tariffs.rules.customs import Overpayment


@dataclass
class Debt:
    entry: Entry
    payments: list[tuple[date, Decimal]] = field(default_factory=list)

    @property
    def open(self) -> Decimal:
        return self.entry.amount - sum(amount for _day, amount in self.payments)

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


def total(debts: Iterable[Debt]) -> Decimal:
    return sum((debt.open for debt in debts), ZERO)


def allocate(entries: Sequence[Entry], order: Overpayment) -> Standing:
    """Money goes to the invoice that it names, then to debts in the tariff's order, and the rest waits for
    the next invoice (PGNiG pt 4.4, G.EN. pt 4.1.5)."""
    undone = {entry.undoes_id for entry in entries}
    debts: list[Debt] = []
    credit = ZERO
    for entry in sorted(entries, key=lambda entry: (entry.date, entry.amount < 0, entry.pk)):
        if entry.undoes_id or entry.pk in undone:
            continue
        if entry.amount > 0:
            debts.append(Debt(entry))
        else:
            credit -= entry.amount
        named = entry.meant_for_id if entry.amount < 0 else None

        def rank(debt: Debt, named: int | None = named) -> tuple[bool, bool, date]:
            is_interest = debt.entry.kind == Entry.Kind.INTEREST
            is_named = named is not None and debt.entry.invoice_id == named
            return (not is_named, is_interest != (order == Overpayment.INTEREST_FIRST), debt.entry.due_on)

        for debt in sorted((debt for debt in debts if debt.open), key=rank) if credit else ():
            paid = min(credit, debt.open)
            # What a correction takes off its invoice was never owed, so it was never late.
            never_owed = entry.kind == Entry.Kind.INVOICE and named is not None and debt.entry.invoice_id == named
            if paid:
                debt.payments.append((debt.entry.date if never_owed else entry.date, paid))
                credit -= paid
    return Standing(entries, debts)
