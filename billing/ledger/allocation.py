"""Which money paid which debt. It is worked out from the entries each time, so it cannot drift from them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from typing import NamedTuple

from billing.ledger.debts import Debt, Due, total
from billing.ledger.titles import bare, is_named_in
from billing.models import Entry, Relief
from billing.models.base import ZERO
from tariffs.rules.parameters import Overpayment


@dataclass(frozen=True)
class Standing:
    """A customer's account with one issuer."""

    entries: Sequence[Entry]
    debts: Sequence[Debt]
    # By how much a write-off is more than its debt has turned out to be.
    excess_write_offs: Mapping[Entry, Decimal] = field(default_factory=dict)

    @cached_property
    def balance(self) -> Decimal:
        return sum((entry.amount for entry in self.entries), ZERO)

    @property
    def open_debts(self) -> list[Debt]:
        return sorted((debt for debt in self.debts if debt.open), key=lambda debt: debt.due_on)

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


class Cancelled(NamedTuple):
    """What became of a cancelled invoice, by invoice ids."""

    correction_id: int
    replaced_by: Sequence[int] = ()


@dataclass
class _Part:
    """What an entry still charges, from the day on which that counts."""

    day: date
    entry: Entry
    amount: Decimal


def allocate(
    entries: Sequence[Entry],
    order: Overpayment,
    cancelled: Mapping[int, Cancelled] | None = None,
    reliefs: Sequence[Relief] = (),
) -> Standing:
    """Money goes to the document that it names, then to debts in the tariff's order, and the rest waits for
    the next invoice (PGNiG pt 4.4, G.EN. pt 4.1.5). `cancelled` is by the id of the cancelled invoice."""
    debts: dict[Entry, Debt] = {}
    excess: dict[Entry, Decimal] = {}
    unpaid: set[Debt] = set()
    credit, walk = ZERO, _Walk(cancelled or {})
    for movement in walk.movements(entries):
        day, entry, amount, _meant_for = movement
        if amount > 0:
            if entry not in debts:
                debts[entry] = _new_debt(entry, walk.stands_for.get(entry.invoice_id, ()), reliefs)
            debts[entry].amount += amount
            unpaid.add(debts[entry])
        else:
            credit -= amount
        if entry.writes_off_id:
            beyond = -amount - total(debt for debt in debts.values() if entry.writes_off_id in debt.entry_ids)
            excess |= {entry: beyond} if beyond > 0 else {}
        if not credit:
            continue
        waiting = [due for debt in debts.values() if debt in unpaid for due in _dues_met_by(movement, debt)]
        for due in sorted(waiting, key=partial(_rank, movement=movement, order=order)):
            if paid := min(credit, due.open):
                due.debt.payments.append((day, paid))
                credit -= paid
        unpaid = {debt for debt in unpaid if debt.open}
    return Standing(entries, list(debts.values()), excess)


def _new_debt(entry: Entry, stands_for: Sequence[Entry], reliefs: Sequence[Relief]) -> Debt:
    debt = Debt(entry, ZERO, stands_for=stands_for)
    for relief in reliefs:
        if items := [item for item in relief.items.all() if item.debt_id in debt.entry_ids]:
            debt.reliefs[relief] = items
    return debt


def _dues_met_by(movement: _Movement, debt: Debt) -> list[Due]:
    """Money that came before an agreement, even on its day, goes where it went then."""
    when = (movement.day, movement.entry.pk)
    earlier = [each for each in debt.agreements if (each.granted_on, each.last_entry_id) < when]
    return debt.dues_under(earlier[-1] if earlier and earlier[-1].holds_on(movement.day) else None)


class _Walk:
    """Turns entries into movements, as if what was never owed had never been charged.

    A correction, or interest given back, takes off from the day on which its amount was charged. A cancelled invoice moves nothing, and its
    replacement is owed from the cancelled one's day, up to that one's amount. One that gives money back does so from
    that day too.
    """

    def __init__(self, cancelled: Mapping[int, Cancelled]) -> None:
        self.cancelled = cancelled
        self.stands_for: dict[int | None, list[Entry]] = {}
        # By original invoice, oldest first.
        self._parts: dict[int | None, list[_Part]] = {}
        self._families: dict[int | None, list[Entry]] = {}
        self._void: list[int] = []
        # The days of the replacements that the walk has yet to reach.
        self._to_come: dict[int | None, date] = {}
        # What each entry charged that no cancelled invoice's money has covered.
        self._uncovered: dict[Entry, Decimal] = {}
        self._interest: list[_Part] = []
        self._replaces: dict[int | None, list[int]] = {}
        for pk, fate in sorted(cancelled.items()):
            for replacement in fate.replaced_by:
                self._replaces.setdefault(replacement, []).append(pk)

    def movements(self, entries: Sequence[Entry]) -> list[_Movement]:
        undone = {entry.undoes_id for entry in entries}
        standing = [entry for entry in entries if not entry.undoes_id and entry.pk not in undone]
        amounts = _less_reversals(standing) | _net_write_offs(standing)
        found: list[_Movement] = []
        self._to_come = {entry.invoice_id: entry.date for entry in standing if entry.invoice_id in self._replaces}
        for entry in standing:
            self._to_come.pop(entry.invoice_id, None)
            if entry.kind == Entry.Kind.INVOICE:
                found += self._of_invoice(entry)
            elif entry.kind == Entry.Kind.INTEREST and entry.amount < 0 and self._interest and not entry.relief_id:
                found += _taken_back(entry, self._interest, original=entry)
            else:
                if entry.kind == Entry.Kind.INTEREST:
                    self._interest.append(_Part(entry.date, entry, entry.amount))
                self._uncovered[entry] = self._spend_freed(amounts[entry.pk], on=entry.date)
                found.append(_Movement(entry.date, entry, amounts[entry.pk], entry.meant_for_id))
        void = {entry for pk in self._void for entry in self._families[pk]}
        return sorted(
            (each for each in found if each.amount and each.entry not in void),
            key=lambda each: (each.day, each.amount < 0, each.entry.pk),
        )

    def _of_invoice(self, entry: Entry) -> Iterable[_Movement]:
        original = entry.meant_for_id or entry.invoice_id
        family, parts = self._families.setdefault(original, []), self._parts.setdefault(original, [])
        family.append(entry)
        fate = self.cancelled.get(original) if original else None
        # One that had given money back stays, or the debts that it paid would turn out late through no fault.
        if original and fate and entry.invoice_id == fate.correction_id and entry.amount <= 0 <= family[0].amount:
            self._void.append(original)
            self._cover_what_is_not_due(entry.date)
            return []
        if entry.amount < 0 and (replaced := self._replaces.get(entry.invoice_id)):
            return self._given_back_again(entry, [pk for pk in replaced if pk in self._families])
        if entry.amount < 0 and parts:
            return list(_taken_back(entry, parts, original=family[0]))
        inherited = list(self._inherited(entry))
        new = [*inherited, _Part(entry.date, entry, entry.amount - sum(part.amount for part in inherited))]
        parts += new
        self._uncovered[entry] = self._spend_freed(new[-1].amount, on=entry.date)
        return [_Movement(part.day, entry, part.amount, entry.meant_for_id) for part in new]

    def _cover_what_is_not_due(self, today: date) -> None:
        """The credit also lowers what the customer is asked to pay by a day before the replacement comes."""
        for entry, amount in self._uncovered.items() if self._to_come else ():
            if amount > 0 and entry.due_on >= today and (entry.meant_for_id or entry.invoice_id) not in self.cancelled:
                self._uncovered[entry] = self._spend_freed(amount, on=entry.due_on)

    def _spend_freed(self, amount: Decimal, *, on: date) -> Decimal:
        """Until its replacement comes, a cancelled invoice's money shows as credit. What is charged meanwhile keeps it.

        Gives the rest of the amount.
        """
        for pk in self._void if self._to_come else ():
            days = [self._to_come[each] for each in self.cancelled[pk].replaced_by if each in self._to_come]
            for part in self._parts[pk] if days and min(days) > on else ():
                spent = max(ZERO, min(amount, part.amount))
                part.amount -= spent
                amount -= spent
        return amount

    def _given_back_again(self, entry: Entry, replaced: Sequence[int]) -> list[_Movement]:
        """Cancelling a credit charged it, which was never owed as far as the replacement gives it back."""
        charged = [part for pk in replaced if pk not in self._void for part in self._parts[pk]]
        first = min((self._families[pk][0] for pk in replaced), key=lambda each: each.date, default=entry)
        self._parts[entry.invoice_id].append(_Part(entry.date, entry, ZERO))
        return list(_taken_back(entry, charged, original=first))

    def _inherited(self, entry: Entry) -> Iterator[_Part]:
        left = entry.amount
        for pk in (pk for pk in sorted(self._void) if entry.invoice_id in self.cancelled[pk].replaced_by):
            self.stands_for.setdefault(entry.invoice_id, []).extend([*self.stands_for.get(pk, ()), *self._families[pk]])
            for part in self._parts[pk]:
                if (taken := min(left, part.amount)) > 0:
                    part.amount -= taken
                    left -= taken
                    yield _Part(part.day, entry, taken)


def _taken_back(correction: Entry, parts: Sequence[_Part], *, original: Entry) -> Iterator[_Movement]:
    """What a correction takes off was never owed, so it was never late. What was charged last goes first."""
    left = -correction.amount
    for part in reversed(parts):
        taken = max(ZERO, min(left, part.amount))
        part.amount -= taken
        left -= taken
        yield _Movement(part.day, correction, -taken, part.entry.invoice_id)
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


def _net_write_offs(entries: Sequence[Entry]) -> dict[int, Decimal]:
    """An entry that lowers a write-off counts from the write-off's own day."""
    amounts: dict[int, Decimal] = {}
    firsts: dict[tuple[int | None, int], int] = {}
    for entry in entries:
        if entry.writes_off_id:
            amounts[entry.pk] = ZERO
            amounts[firsts.setdefault((entry.relief_id, entry.writes_off_id), entry.pk)] += entry.amount
    return amounts


def _likeness(payment: Entry, *, reversal: Entry) -> tuple[bool, bool, date, int]:
    same_invoice = reversal.meant_for_id is not None and payment.meant_for_id == reversal.meant_for_id
    return (payment.amount == -reversal.amount, same_invoice, payment.date, payment.pk)


def _rank(due: Due, *, movement: _Movement, order: Overpayment) -> tuple[bool, bool, date]:
    debt = due.debt
    money, is_interest = movement.entry, debt.entry.kind == Entry.Kind.INTEREST
    own = (debt.entry, *debt.stands_for)
    if money.writes_off_id:
        is_named = money.writes_off_id in debt.entry_ids
    elif money.amount > 0:
        is_named = False
    elif is_interest:
        # A note that gives interest back lowers the notes that charged it.
        is_named = money.kind == Entry.Kind.INTEREST or bare(debt.entry.reference) in bare(money.reference)
    elif debt.entry.kind == Entry.Kind.OPENING:
        # Its reference is the number that the former system gave the invoice.
        is_named = money.kind == Entry.Kind.PAYMENT and is_named_in(money.reference, debt.entry.reference)
    else:
        is_named = movement.meant_for_id is not None and any(each.invoice_id == movement.meant_for_id for each in own)
    if not due.is_agreed:
        return (not is_named, is_interest != (order == Overpayment.INTEREST_FIRST), min(each.due_on for each in own))
    # Instalments are paid in their turn, whichever of the plan's documents a title names.
    plan = debt.agreement_on(movement.day)
    if plan and plan.kind == Relief.Kind.INSTALMENTS and money.kind == Entry.Kind.PAYMENT:
        is_named = False
    return (not is_named, order == Overpayment.INTEREST_FIRST, due.due_on)
