"""What the readers give (`Statement`, `Transfer`), and what each format is first read into (`Report`)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal


@dataclass(frozen=True)
class Transfer:
    booked_on: date
    # Negative for the reversal of money in.
    amount: Decimal
    payer: str
    payer_account: str
    title: str
    # The payer's own (virtual) account: a whole NRB, or the digits of mBank's ID IPH.
    paid_to: str
    # The same for the same payment in another file.
    identity: str


@dataclass(frozen=True)
class Statement:
    account: str
    transfers: Sequence[Transfer]
    # Entries that are not customers' payments: debits, fees and their reversals.
    outgoing: int


@dataclass(frozen=True)
class Details:
    payer: str = ""
    payer_account: str = ""
    title: str = ""
    paid_to: str = ""
    # mBank's number of the transaction, which is never used again.
    tnr: str = ""


@dataclass(frozen=True)
class Entry:
    booked_on: date
    # Signed as it moves the balance.
    amount: Decimal
    reversal: bool
    bank_reference: str
    details: Details

    @property
    def is_transfer(self) -> bool:
        return self.amount < 0 if self.reversal else self.amount > 0


@dataclass(frozen=True)
class Balance:
    day: date
    amount: Decimal


@dataclass(frozen=True)
class Total:
    """What an intraday report says of its credits, or of its debits."""

    credits: bool
    count: int
    amount: Decimal


@dataclass(frozen=True)
class Report:
    """A statement as the bank wrote it. An intraday report has totals in place of balances."""

    account: str
    number: str
    entries: tuple[Entry, ...]
    opening: Balance | None = None
    closing: Balance | None = None
    totals: tuple[Total, ...] = ()
