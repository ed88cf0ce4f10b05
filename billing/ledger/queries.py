from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q, Sum

from billing.issuers.queries import all_issuers
from billing.ledger.allocation import Cancelled, Standing, allocate
from billing.ledger.debts import Due, total
from billing.ledger.interest import working_day_from
from billing.models import Cancellation, Entry, Issuer, Relief
from billing.models.base import ZERO
from config.common.batches import batches
from config.common.prepared import KEYS, Prepared
from customers.models import Customer
from tariffs.models import Tariff
from tariffs.rules.parameters import Overpayment
from tariffs.rules.periods import DAY
from tariffs.rules.rounding import to_grosz

_SUMS = Prepared(
    Entry.objects.filter(customer__in=KEYS).order_by().values_list("issuer", "customer").annotate(Sum("amount"))
)
_ENTRIES = Prepared(Entry.objects.filter(customer__in=KEYS))
_CUSTOMERS = Prepared(Customer.objects.filter(pk__in=KEYS))
_CANCELLATIONS = Prepared(
    Cancellation.objects.filter(invoice__customer__in=KEYS).values_list(
        "invoice", "correction", "invoice__replacements__invoice"
    )
)

AGE_BANDS = (0, 30, 60, 90)


class Instalment(NamedTuple):
    """All that is due on one day."""

    due_on: date
    amount: Decimal
    open: Decimal
    entries: tuple[Entry, ...]

    @property
    def documents(self) -> str:
        return ", ".join(entry.reference for entry in self.entries)


def _by_day(parts: Iterable[Instalment]) -> list[Instalment]:
    days: dict[date, list[Instalment]] = defaultdict(list)
    for part in sorted(parts, key=lambda part: part.due_on):
        days[part.due_on].append(part)
    return [
        Instalment(
            day,
            sum((each.amount for each in same), ZERO),
            sum((each.open for each in same), ZERO),
            tuple(dict.fromkeys(entry for each in same for entry in each.entries)),
        )
        for day, same in days.items()
    ]


@dataclass(frozen=True)
class Account:
    issuer: Issuer
    customer: Customer
    standing: Standing
    today: date
    # The standing ones granted by that day, oldest first.
    reliefs: Sequence[Relief] = ()

    @property
    def number(self) -> str:
        return self.issuer.account_of(self.customer.number)

    @property
    def owed(self) -> Decimal:
        return max(self.standing.balance, ZERO)

    @cached_property
    def dues(self) -> list[Due]:
        """What is open, by the due dates in force, earliest first."""
        dues = (due for debt in self.standing.debts for due in debt.dues(self.today))
        return sorted(dues, key=lambda due: due.due_on)

    def late(self, *, days: int = 1) -> list[Due]:
        return [due for due in self.dues if (self.today - due.due_on).days >= days]

    @property
    def instalments_ahead(self) -> list[Due]:
        """What falls due later than an invoice of today would: by a schedule of forecasts, a plan or a deferral."""
        horizon = usual_due_date(self.issuer, self.today)
        return [due for due in self.dues if due.due_on > horizon]

    @property
    def dues_now(self) -> list[Due]:
        """What is overdue or current."""
        horizon = usual_due_date(self.issuer, self.today)
        return [due for due in self.dues if due.due_on <= horizon]

    @property
    def schedule_ahead(self) -> list[Instalment]:
        ahead = self.instalments_ahead
        return _by_day(Instalment(due.due_on, due.open, due.open, (due.debt.entry,)) for due in ahead)

    @property
    def pauses(self) -> list[Relief]:
        return [relief for relief in self.reliefs if relief.kind == Relief.Kind.PAUSE]

    @property
    def paused_until(self) -> date | None:
        days = [each.last_day for each in self.pauses if each.last_day and each.holds_on(self.today)]
        return max((day for day in days if day >= self.today), default=None)

    @property
    def arrangements(self) -> list[tuple[Relief, list[Instalment]]]:
        """Each relief with its schedule, newest first."""
        return [(relief, self.schedule_of(relief)) for relief in reversed(self.reliefs)]

    def schedule_of(self, relief: Relief) -> list[Instalment]:
        """Lists what a relief covers and how much of that is open, but not what a later agreement has taken over."""
        parts = []
        for debt in (debt for debt in self.standing.debts if relief in debt.reliefs):
            if relief.moves_due_dates and debt.agreement_on(self.today) != relief:
                continue
            left = debt.open
            for item in reversed(debt.reliefs[relief]):
                parts.append(Instalment(item.due_on, item.amount, min(left, item.amount), (debt.entry,)))
                left -= parts[-1].open
        return _by_day(parts)

    @property
    def to_pay(self) -> Decimal:
        return max(self.owed - total(self.instalments_ahead), ZERO)

    @property
    def overpaid(self) -> Decimal:
        return max(-self.standing.balance, ZERO)

    @property
    def overdue(self) -> Decimal:
        return total(self.late())

    @property
    def next_due(self) -> date | None:
        return next((due.due_on for due in self.dues), None)

    @property
    def by_age(self) -> list[Decimal]:
        """Not yet due, then overdue by up to 30, 60, 90 and more days."""
        amounts = [ZERO] * (len(AGE_BANDS) + 1)
        for due in self.dues:
            amounts[sum((self.today - due.due_on).days > band for band in AGE_BANDS)] += due.open
        return amounts

    @property
    def statement(self) -> list[tuple[Entry, Decimal]]:
        """Entries with the balance after each, newest first."""
        balance, rows = ZERO, []
        for entry in self.standing.entries:
            balance += entry.amount
            rows.append((entry, balance))
        return rows[::-1]


def usual_due_date(issuer: Issuer, issued_on: date) -> date:
    return working_day_from(issued_on + issuer.payment_days * DAY)


def balances(customer_ids: Collection[int]) -> dict[tuple[int, int], Decimal]:
    """By issuer and customer."""
    sums = {(issuer, customer): to_grosz(amount) for issuer, customer, amount in _SUMS.values(customer_ids)}
    return defaultdict(lambda: ZERO, sums)


def accounts_of(customer_ids: Collection[int], today: date, *, entries_until: date = date.max) -> list[Account]:
    grouped = defaultdict(list)
    for entry in _ENTRIES.load(customer_ids):
        if entry.date <= entries_until:
            grouped[entry.issuer_id, entry.customer_id].append(entry)
    cancelled = _cancelled_among(entry for entries in grouped.values() for entry in entries)
    issuers, customers = all_issuers(), _CUSTOMERS.in_bulk(customer_ids)
    orders = overpayment_orders(today)
    reliefs = defaultdict(list)
    granted = Relief.objects.standing().filter(customer__in=customer_ids, granted_on__lte=today)
    for relief in granted.prefetch_related("items"):
        reliefs[relief.issuer_id, relief.customer_id].append(relief)
    accounts = []
    for (issuer, customer), entries in sorted(grouped.items()):
        order = Overpayment(orders.get(issuers[issuer].company_id, Overpayment.NEXT_PERIOD))
        own = reliefs[issuer, customer]
        accounts.append(
            Account(issuers[issuer], customers[customer], allocate(entries, order, cancelled, own), today, own)
        )
    return accounts


def overpayment_orders(today: date) -> dict[int, str]:
    """By company. The newest tariff that has begun decides; a seller's before an operator's."""
    begun = Tariff.objects.approved().filter(valid_from__lte=today).order_by("kind", "valid_from")
    return dict(begun.values_list("company", "overpayment"))


def _cancelled_among(entries: Iterable[Entry]) -> dict[int, Cancelled]:
    corrected = {entry.customer_id for entry in entries if entry.kind == Entry.Kind.INVOICE and entry.meant_for_id}
    found: dict[int, Cancelled] = {}
    for invoice, correction, replacement in _CANCELLATIONS.values(corrected):
        earlier = found[invoice].replaced_by if invoice in found else ()
        found[invoice] = Cancelled(correction, (*earlier, replacement) if replacement else earlier)
    return found


def account_of(issuer: Issuer, customer: Customer, today: date) -> Account:
    found = (account for account in accounts_of([customer.pk], today) if account.issuer == issuer)
    return next(found, Account(issuer, customer, Standing([], []), today))


def debtor_ids(whose: Q | None = None) -> list[int]:
    sums = Entry.objects.filter(whose or Q()).order_by().values("issuer", "customer").annotate(balance=Sum("amount"))
    # SQLite sums decimals as floats, so zero may come out a hair above it.
    return sorted({row["customer"] for row in sums.filter(balance__gt=Decimal("0.004"))})


def each_account(customer_ids: Collection[int], today: date) -> Iterator[Account]:
    for batch in batches(customer_ids):
        yield from accounts_of(batch, today)
