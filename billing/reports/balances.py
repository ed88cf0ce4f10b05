"""What each customer owed or had overpaid at the end of a day, and how the sum of it came about."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from billing.ledger.queries import accounts_of
from billing.models import Entry, Issuer
from billing.models.base import ZERO
from config.common.batches import batches
from config.common.spreadsheets import Column, Table
from tariffs.rules.periods import Span
from tariffs.rules.rounding import to_grosz

_AMOUNTS = ("Saldo", "Należność", "Nadpłata", "Przed terminem")
_AGES = ("Po terminie 1–30 dni", "Po terminie 31–60 dni", "Po terminie 61–90 dni", "Po terminie ponad 90 dni")
_COLUMNS = [
    Column("Numer klienta", 10),
    Column("Klient", 40),
    Column("NIP"),
    *(Column(title, is_summed=True) for title in (*_AMOUNTS, *_AGES)),
]


def balances_on(issuer: Issuer, day: date) -> Table:
    return Table("Salda", _COLUMNS, _rows(issuer, day), total_label="Razem")


def _rows(issuer: Issuer, day: date) -> Iterator[list[Any]]:
    sums = Entry.objects.filter(issuer=issuer, date__lte=day).values_list("customer").annotate(Sum("amount"))
    unsettled = [customer for customer, amount in sums.order_by("customer__number") if to_grosz(amount)]
    for batch in batches(unsettled):
        accounts = (each for each in accounts_of(batch, day, entries_until=day) if each.issuer == issuer)
        for account in sorted(accounts, key=lambda each: each.customer.number):
            customer = account.customer
            amounts = account.standing.balance, account.owed, account.overpaid, *account.by_age
            yield [customer.number, customer.name, customer.nip, *amounts]


@dataclass(frozen=True)
class Turnover:
    opening: Decimal
    by_kind: list[tuple[str, Decimal]]

    @property
    def closing(self) -> Decimal:
        return self.opening + sum(amount for _kind, amount in self.by_kind)


def turnover(issuer: Issuer, span: Span) -> Turnover:
    """From the ledger alone, so that the exports can be checked against it."""
    entries = Entry.objects.filter(issuer=issuer, date__lt=span.end).order_by()
    opening = entries.filter(date__lt=span.start).aggregate(total=Sum("amount"))["total"]
    moved = dict(entries.filter(date__gte=span.start).values_list("kind").annotate(Sum("amount")))
    kinds = [kind for kind in Entry.Kind if kind in moved or kind == Entry.Kind.INVOICE]
    return Turnover(to_grosz(opening or ZERO), [(str(kind.label), to_grosz(moved.get(kind, ZERO))) for kind in kinds])
