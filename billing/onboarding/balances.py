"""What customers owed, or had overpaid, on the day that they were taken over from another system."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from billing.ledger.early_payments import match_early_payments
from billing.ledger.titles import opening_balances
from billing.ledger.withdrawing import opposite_of, withdraw_entry
from billing.locks import lock_payments
from billing.models import Entry, Issuer
from billing.onboarding.balance_columns import COLUMNS
from config.common import clock
from config.common.batches import batches
from config.common.imports.running import batch_by_batch
from config.common.progress import paced
from config.common.refusal import N_, Message, Refusal
from config.common.sheets.table import SAMPLE_ROWS, CellRefusal, Imported, Problems, Row, read_table
from customers.models import Contract, Customer

# Reminders print a debt's document, and they are Polish.
WHOLE_BALANCE = "Saldo otwarcia"


@dataclass(frozen=True)
class Balance:
    customer: int
    # Above zero, the customer owes.
    amount: Decimal
    day: date
    due: date | None = None
    document: str = ""
    # A company's code. It may be left out if the customer's contracts name only one issuer.
    issuer: str = ""
    # Without it, the debt bears no interest.
    interest_from: date | None = None


@dataclass(frozen=True)
class ImportedBalances(Imported):
    matched: int = 0

    @property
    def summary(self) -> Message:
        if not self.matched:
            return super().summary
        words = N_("%(counts)s Waiting payments matched to them: %(matched)s.")
        return Message(words, counts=super().summary, matched=self.matched)


class _Accounts:
    """Some customers' issuers and opening balances, in a fixed number of queries."""

    def __init__(self, numbers: Collection[int]) -> None:
        self.issuers = {issuer.company.code: issuer for issuer in Issuer.objects.select_related("company")}
        self.customers = dict(Customer.objects.filter(number__in=numbers).values_list("number", "pk"))
        self.companies: dict[int, set[str]] = defaultdict(set)
        contracts = Contract.objects.filter(customer__number__in=numbers)
        for number, seller, operator in contracts.values_list("customer__number", "seller__code", "operator__code"):
            self.companies[number].add(seller or operator)
        self.entered: dict[tuple[int, int, str], list[Entry]] = defaultdict(list)
        for entry in Entry.objects.filter(kind=Entry.Kind.OPENING, customer__number__in=numbers).select_related(
            "undone_by"
        ):
            self.entered[_identity(entry)].append(entry)

    def draft(self, balance: Balance, *, today: date, by: User | None) -> Entry:
        if balance.customer not in self.customers:
            raise CellRefusal(
                "customer", N_("There is no customer %(number)s. Import customers first."), number=balance.customer
            )
        if balance.day > today:
            raise CellRefusal("date", N_("This day is in the future."))
        return Entry(
            issuer=self._issuer(balance),
            customer_id=self.customers[balance.customer],
            kind=Entry.Kind.OPENING,
            date=balance.day,
            due_on=balance.due or balance.day,
            amount=balance.amount,
            reference=balance.document or WHOLE_BALANCE,
            interest_from=balance.interest_from if balance.amount > 0 else None,
            entered_by=by,
        )

    def was_ever_entered(self, draft: Entry) -> bool:
        """Whether it stands or was withdrawn by itself. One withdrawn with its whole set may come again."""
        alike = (entry for entry in self.entered[_identity(draft)] if _figures(entry) == _figures(draft))
        return any(not (hasattr(entry, "undone_by") and entry.undone_by.key) for entry in alike)

    def is_new(self, draft: Entry) -> bool:
        for entry in self.entered[_identity(draft)]:
            if hasattr(entry, "undone_by"):
                continue
            if _figures(entry) == _figures(draft):
                return False
            raise Refusal(
                N_(
                    "“%(document)s” is on this customer's account as %(amount)s zł on %(day)s, due on %(due)s. To change it, withdraw it first."
                ),
                document=entry.reference,
                amount=entry.amount,
                day=entry.date,
                due=entry.due_on,
            )
        return bool(draft.amount)

    def _issuer(self, balance: Balance) -> Issuer:
        codes = {balance.issuer.lower()} if balance.issuer else self.companies[balance.customer] or set(self.issuers)
        if len(codes) > 1:
            raise CellRefusal("issuer", N_("Say whose account this is: %(codes)s."), codes=", ".join(sorted(codes)))
        code = next(iter(codes), "")
        if code not in self.issuers:
            raise CellRefusal(
                "issuer", N_("The company “%(code)s” is not an issuer. Enter its details first."), code=code
            )
        return self.issuers[code]


def _identity(entry: Entry) -> tuple[int, int, str]:
    return entry.issuer_id, entry.customer_id, entry.reference.casefold()


def _figures(entry: Entry) -> tuple[Decimal, date, date, date | None]:
    return entry.amount, entry.date, entry.due_on, entry.interest_from


@transaction.atomic
def enter_balance(balance: Balance, *, today: date, by: User | None) -> Entry:
    """The same balance entered again changes nothing."""
    lock_payments()
    accounts = _Accounts([balance.customer])
    entry = accounts.draft(balance, today=today, by=by)
    if accounts.is_new(entry):
        entry.save()
        match_early_payments([entry], by=by)
    return entry


@transaction.atomic
def withdraw_balance(entry: Entry, *, today: date, by: User | None) -> None:
    """The ledger keeps both the wrong entry and its withdrawal."""
    lock_payments()
    withdraw_entry(entry, day=today, by=by)


@transaction.atomic
def withdraw_balances(issuer: Issuer, as_of: date, *, today: date, by: User | None) -> int:
    """Withdraws all of an issuer's balances as of one day, as after a wrong file. Gives their number."""
    lock_payments()
    opposites = [opposite_of(entry, day=today, by=by) for entry in opening_balances(issuer).filter(date=as_of)]
    for each in opposites:
        # The key tells it from a balance withdrawn by itself.
        each.key = f"set-{each.undoes_id}"
    return len(Entry.objects.bulk_create(opposites, batch_size=500))


@batch_by_batch
def import_balances(data: bytes, *, by: User | None = None) -> Imported:
    problems = Problems()
    rows = read_table(data, COLUMNS, problems)
    new: list[Entry] = []
    first_rows: dict[tuple[int, int, str], int] = {}
    for batch in paced(batches(rows), total=len(rows)):
        with transaction.atomic(savepoint=False):
            lock_payments()
            new += Entry.objects.bulk_create(_new_entries(batch, first_rows, problems, by=by))
    problems.refuse_if_any()
    # Only now: a later row may show that a title names two customers' documents.
    matched = len(match_early_payments(new, by=by))
    unchanged = len(rows) - len(new) - problems.bad_rows
    return ImportedBalances(new=len(new), unchanged=unchanged, sample=rows[:SAMPLE_ROWS], matched=matched)


def _new_entries(
    rows: list[Row], first_rows: dict[tuple[int, int, str], int], problems: Problems, *, by: User | None
) -> list[Entry]:
    accounts, today, new = _Accounts({row["customer"] for row in rows}), clock.today(), []
    for row in rows:
        with problems.at(row.number, "amount"):
            entry = accounts.draft(_balance(row.values), today=today, by=by)
            if (first := first_rows.setdefault(_identity(entry), row.number)) != row.number:
                raise CellRefusal(
                    "document",
                    N_("Row %(row)s has the same customer and document. Add them up, or give each its own document."),
                    row=first,
                )
            # A file imported again must not bring back a balance that staff have since withdrawn.
            if not accounts.was_ever_entered(entry) and accounts.is_new(entry):
                new.append(entry)
    return new


def _balance(cells: Mapping[str, Any]) -> Balance:
    return Balance(day=cells["date"], **{name: value for name, value in cells.items() if name != "date"})
