"""One debt: what is open of it, and when that is due under whatever was agreed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.models import Entry, Relief, ReliefItem
from billing.models.base import ZERO
from tariffs.rules.periods import DAY, Span


class Due(NamedTuple):
    """An open part of a debt that has one due date."""

    debt: "Debt"
    due_on: date
    open: Decimal
    is_agreed: bool = False


@dataclass(eq=False)
class Debt:
    entry: Entry
    # The entry's, but of a reversal only what no payment on the account explains.
    amount: Decimal
    payments: list[tuple[date, Decimal]] = field(default_factory=list)
    # The entries of the cancelled invoices that it replaces. It takes their turn, and the money that names them.
    stands_for: Sequence[Entry] = ()
    # The standing reliefs that cover it, oldest first.
    reliefs: dict[Relief, list[ReliefItem]] = field(default_factory=dict)

    @property
    def open(self) -> Decimal:
        return self.amount - sum(amount for _day, amount in self.payments)

    @property
    def entry_ids(self) -> set[int]:
        return {each.pk for each in (self.entry, *self.stands_for)}

    @property
    def agreements(self) -> list[Relief]:
        """Its plans and deferrals. Each takes the place of those before it."""
        return [relief for relief in self.reliefs if relief.moves_due_dates]

    @property
    def is_written_off(self) -> bool:
        return any(relief.kind == Relief.Kind.WRITE_OFF for relief in self.reliefs)

    @property
    def due_on(self) -> date:
        """When the next part of it is due, by the newest agreement."""
        return min((due.due_on for due in self.dues(date.max - DAY)), default=self.entry.due_on)

    def agreement_on(self, day: date) -> Relief | None:
        granted = [each for each in self.agreements if each.granted_on <= day]
        return granted[-1] if granted and granted[-1].holds_on(day) else None

    def dues(self, day: date) -> list[Due]:
        return self.dues_under(self.agreement_on(day))

    def dues_under(self, agreement: Relief | None) -> list[Due]:
        """Splits what is open by due date, earliest first. What was paid has paid the earliest parts."""
        left, found = self.open, []
        for item in reversed(self.reliefs[agreement] if agreement else []):
            if part := min(left, item.amount):
                found.append(Due(self, max(item.due_on, self.entry.due_on), part, is_agreed=True))
                left -= part
        return [*([Due(self, self.entry.due_on, left)] if left else []), *reversed(found)]

    def days_overdue(self, today: date) -> int:
        return max([0, *((today - due.due_on).days for due in self.dues(today))])

    def was_late(self, today: date) -> bool:
        """By its own due date, whatever was agreed since."""
        paid_late = any(day > self.entry.due_on for day, _amount in self.payments)
        return paid_late or bool(self.open and today > self.entry.due_on)

    def spared(self) -> Iterator[tuple[Span, Decimal]]:
        """Yields the amounts that bear no interest, each with its days. An agreement counts from its next day."""
        for relief, items in self.reliefs.items():
            if relief.kind == Relief.Kind.WAIVER:
                yield Span(date.min, relief.last_day + DAY if relief.last_day else date.max), self.amount
            elif relief.moves_due_dates:
                replaced_on = [each.granted_on for each in self.agreements if each.pk > relief.pk]
                for item in items:
                    last_day = min([item.due_on, relief.ended_on or date.max, *replaced_on])
                    yield Span(relief.granted_on + DAY, last_day + DAY), item.amount


def total(debts: Iterable[Debt | Due]) -> Decimal:
    return sum((debt.open for debt in debts), ZERO)
