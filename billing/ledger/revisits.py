"""Keeps the day on which a daily step must next look at an account, so that it need not read every ledger.

Any change of an account is marked in `StaleArrears`. Whoever takes that mark away calls `renew`, which replaces the
customer's rows. A step only puts off the rows that it had seen before it read the ledger, so it loses no change.
"""

import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.db.models import Q

from billing.ledger.queries import Account, overpayment_orders
from billing.models import Entry, InterestRate
from billing.models.arrears import Revisit, StaleArrears
from config.common import locks
from config.common.batches import batches
from tariffs.rules.periods import DAY

Step = Revisit.Step


def may_bear_interest(account: Account) -> bool:
    """Whether there may be interest to charge, or to give back."""
    was_noted = any(entry.kind == Entry.Kind.INTEREST for entry in account.standing.entries)
    return was_noted or any(debt.was_late(account.today) for debt in account.standing.debts)


def interest_grows_from(account: Account) -> date:
    """The first day on which the calendar alone adds to the interest."""
    debts = (debt for debt in account.standing.debts if debt.entry.bears_interest and debt.open)
    return min((debt.entry.due_on + DAY for debt in debts), default=date.max)


def renew(customer_ids: Collection[int], accounts: Iterable[Account]) -> None:
    """Replaces the rows of customers whose accounts have changed. The caller holds the lock on arrears."""
    rows = []
    for account in (each for each in accounts if each.customer.pk in customer_ids):
        is_written_off = any(entry.kind == Entry.Kind.WRITE_OFF for entry in account.standing.entries)
        days = {
            Step.INTEREST: date.min if may_bear_interest(account) else interest_grows_from(account),
            Step.WRITE_OFFS: date.min if is_written_off else date.max,
        }
        rows += [
            Revisit(step=step, customer_id=account.customer.pk, due_on=day)
            for step, day in days.items()
            if day < date.max
        ]
    Revisit.objects.filter(customer_id__in=customer_ids).delete()
    Revisit.objects.bulk_create(rows)


def due(step: Step, today: date) -> list[int]:
    # The marks first, as `renew` may turn one into a row meanwhile.
    changed = set(StaleArrears.objects.values_list("customer_id", flat=True))
    basis = _basis(today)
    reasons = (Q(due_on__lte=today), Q(basis__lt=basis), Q(basis__gt=basis))
    first, *others = (Revisit.objects.filter(each, step=step).values_list("customer_id", flat=True) for each in reasons)
    return sorted(changed.union(first.union(*others)))


@contextmanager
def visiting(step: Step, customer_ids: Iterable[int], today: date) -> Iterator[dict[int, date]]:
    """Yields a dictionary for the day of each customer's next visit. One who is left out of it stays due."""
    basis, days = _basis(today), dict[int, date]()
    rows = Revisit.objects.filter(step=step).values_list("pk", "customer_id")
    seen = [row for batch in batches(customer_ids) for row in rows.filter(customer_id__in=batch)]
    yield days
    by_day = defaultdict(list)
    for pk, customer_id in seen:
        by_day[days.get(customer_id, date.min)].append(pk)
    for day, alike in by_day.items():
        for batch in batches(alike):
            with transaction.atomic():
                locks.hold("arrears")
                Revisit.objects.filter(pk__in=batch).update(due_on=day, basis=basis)


def _basis(today: date) -> int:
    """A checksum of what bears on every account and marks none: interest rates, and the order of paying debts."""
    rates = InterestRate.objects.values_list("for_business", "valid_from", "percent", "confirmed")
    return zlib.crc32(repr([sorted(rates), sorted(overpayment_orders(today).items())]).encode())
