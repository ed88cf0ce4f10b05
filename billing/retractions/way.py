"""What every way back has in common: its locks, its second look, and its record."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from typing import Generic, TypeVar

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Model, QuerySet

from billing.locks import lock_books, lock_contracts, lock_payments
from billing.models import Retraction
from config.common.refusal import N_, Message, Refusal
from config.common.words import in_both_languages
from customers.models import Customer

M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class Asked:
    """Who takes something back, when and why."""

    reason: str
    by: User | None
    now: datetime
    # Whether they ticked the way's `option`.
    is_ticked: bool = False


@dataclass(frozen=True, kw_only=True)
class Way(Generic[M]):
    """How one kind of stored thing is taken back. Its texts are untranslated."""

    name: str
    title: str
    # What taking it back does.
    effect: str
    permission: str
    # The rows that can be taken back.
    standing: Callable[[], QuerySet[M]]
    describe: Callable[[M], Message]
    # It may say what came of it, and may refuse.
    undo: Callable[[M, Asked], Message | None]
    # The path from a row to its customer, as in a query. Empty if it is no one customer's.
    owner: str = ""
    # For a row that is no one customer's. Otherwise all that is the customer's is locked.
    lock: Callable[[], None] | None = None
    option: str = ""
    # For a whole file, which one of its rows stands for: all its rows.
    rows_with: Callable[[M], QuerySet] | None = None

    def customer_of(self, row: M) -> Customer | None:
        if isinstance(row, Customer):
            return row
        return attrgetter(self.owner.replace("__", "."))(row) if self.owner else None

    def words_for(self, row: M) -> Message:
        return Message("%(title)s: %(what)s", title=Message(self.title), what=self.describe(row))


@transaction.atomic
def take_back(way: Way[M], pk: int, asked: Asked) -> Message | None:
    """Takes a row back, and records why. Gives what came of it, if there is more to say."""
    if not asked.reason.strip():
        raise Refusal(N_("Give a reason."))
    customer = way.customer_of(_standing(way, pk))
    if customer:
        lock_contracts(customer.contracts.values_list("pk", flat=True))
        lock_payments()
        lock_books()
    elif way.lock:
        way.lock()
    row = _standing(way, pk)
    if way.customer_of(row) != customer:
        raise _overtaken()
    if customer and hasattr(Customer.objects.get(pk=customer.pk), "anonymisation"):
        raise Refusal(N_("This customer is anonymised, so their records are closed."))
    words = in_both_languages(way.words_for(row))
    outcome = way.undo(row, asked)
    Retraction.objects.create(
        way=way.name,
        customer=customer,
        what_pl=words.pl,
        what_en=words.en,
        reason=asked.reason,
        at=asked.now,
        by=asked.by,
    )
    return outcome


def _standing(way: Way[M], pk: int) -> M:
    if row := way.standing().filter(pk=pk).first():
        return row
    raise _overtaken()


def _overtaken() -> Refusal:
    return Refusal(N_("This has been taken back already, or has changed meanwhile."))


def remove(row: Model, _asked: Asked) -> None:
    """Undoes a row that nothing rests on."""
    row.delete()


def listed(*parts: object) -> Message:
    """Joins values with dots, each in the reader's own language and format. Empty ones are left out."""
    values = {f"part{index}": part for index, part in enumerate(parts) if part not in ("", None)}
    return Message(" · ".join(f"%({name})s" for name in values), **values)


def zloty(amount: object) -> Message:
    return Message("%(amount)s zł", amount=amount)
