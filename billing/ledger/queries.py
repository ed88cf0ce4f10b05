from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from billing.ledger.allocation import Cancelled, Debt, Standing, allocate, total
from billing.ledger.interest import working_day_from
from billing.models import Cancellation, Entry, Issuer
from billing.models.base import ZERO
from config.common.batches import batches
from customers.models import Customer
from tariffs.models import Tariff
from tariffs.rules.parameters import Overpayment
from tariffs.rules.periods import DAY
from tariffs.rules.rounding import to_grosz

AGE_BANDS = (0, 30, 60, 90)


@dataclass(frozen=True)
class Account:
    issuer: Issuer
    customer: Customer
    standing: Standing
    today: date

    @property
    def number(self) -> str:
        return self.issuer.account_of(self.customer.number)

    @property
    def owed(self) -> Decimal:
        return max(self.standing.balance, ZERO)

    @property
    def instalments_ahead(self) -> list[Debt]:
        """The debts that fall due later than an invoice of today would: those of a schedule of forecasts."""
        horizon = usual_due_date(self.issuer, self.today)
        return [debt for debt in self.standing.open_debts if debt.entry.due_on > horizon]

    @property
    def to_pay(self) -> Decimal:
        return max(self.owed - total(self.instalments_ahead), ZERO)

    @property
    def overpaid(self) -> Decimal:
        return max(-self.standing.balance, ZERO)

    @property
    def overdue(self) -> Decimal:
        return total(self.standing.overdue(self.today))

    @property
    def next_due(self) -> date | None:
        return next((debt.entry.due_on for debt in self.standing.open_debts), None)

    @property
    def by_age(self) -> list[Decimal]:
        """Not yet due, then overdue by up to 30, 60, 90 and more days."""
        amounts = [ZERO] * (len(AGE_BANDS) + 1)
        for debt in self.standing.open_debts:
            amounts[sum(debt.days_overdue(self.today) > band for band in AGE_BANDS)] += debt.open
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
    sums = Entry.objects.filter(customer__in=customer_ids).order_by().values_list("issuer", "customer")
    return defaultdict(
        lambda: ZERO,
        {(issuer, customer): to_grosz(amount) for issuer, customer, amount in sums.annotate(Sum("amount"))},
    )


def accounts_of(customer_ids: Collection[int], today: date, *, entries_until: date = date.max) -> list[Account]:
    grouped = defaultdict(list)
    for entry in Entry.objects.filter(customer__in=customer_ids, date__lte=entries_until):
        grouped[entry.issuer_id, entry.customer_id].append(entry)
    cancelled = _cancelled_among(entry for entries in grouped.values() for entry in entries)
    issuers = Issuer.objects.select_related("company").in_bulk()
    customers = Customer.objects.in_bulk(customer_ids)
    # The newest tariff that has begun decides; a seller's before an operator's.
    begun = Tariff.objects.approved().filter(valid_from__lte=today).order_by("kind", "valid_from")
    orders = dict(begun.values_list("company", "overpayment"))
    return [
        Account(
            issuers[issuer],
            customers[customer],
            allocate(entries, Overpayment(orders.get(issuers[issuer].company_id, Overpayment.NEXT_PERIOD)), cancelled),
            today,
        )
        for (issuer, customer), entries in sorted(grouped.items())
    ]


def _cancelled_among(entries: Iterable[Entry]) -> dict[int, Cancelled]:
    corrected = {entry.customer_id for entry in entries if entry.kind == Entry.Kind.INVOICE and entry.meant_for_id}
    rows = Cancellation.objects.filter(invoice__customer__in=corrected)
    found: dict[int, Cancelled] = {}
    for invoice, correction, replacement in rows.values_list("invoice", "correction", "invoice__replacements__invoice"):
        earlier = found[invoice].replaced_by if invoice in found else ()
        found[invoice] = Cancelled(correction, (*earlier, replacement) if replacement else earlier)
    return found


def account_of(issuer: Issuer, customer: Customer, today: date) -> Account:
    found = (account for account in accounts_of([customer.pk], today) if account.issuer == issuer)
    return next(found, Account(issuer, customer, Standing([], []), today))


def debtor_ids() -> list[int]:
    sums = Entry.objects.order_by().values("issuer", "customer").annotate(balance=Sum("amount"))
    # SQLite sums decimals as floats, so zero may come out a hair above it.
    return sorted({row["customer"] for row in sums.filter(balance__gt=Decimal("0.004"))})


def each_account(customer_ids: Collection[int], today: date) -> Iterator[Account]:
    for batch in batches(customer_ids):
        yield from accounts_of(batch, today)
