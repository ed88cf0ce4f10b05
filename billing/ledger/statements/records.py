"""What the readers give (`Statement`, `Transfer`), and what each format is first read into (`Report`)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum

from config.common.refusal import Message


class Format(StrEnum):
    """Each lists a payment once, but two may describe it differently. The values are stored."""

    MT940 = "MT940"
    MT942 = "MT942"
    CAMT_052 = "camt.052"
    CAMT_053 = "camt.053"
    CAMT_054 = "camt.054"
    ELIXIR = "Elixir-0"
    HISTORY = "CSV"


@dataclass(frozen=True)
class Transfer:
    booked_on: date
    # Negative for the reversal of money in.
    amount: Decimal
    payer: str
    payer_account: str
    title: str
    # The payer's own (virtual) account: a whole NRB, or its last digits.
    paid_to: str
    # The same for the same payment in another file.
    identity: str
    # The identity that release 0.1.0 stored for it, where that was another.
    former_identity: str = ""
    # The bank's own, behind the name of its kind, such as "tnr|".
    reference: str = ""
    other_titles: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Statement:
    # Empty where the file names none but the customers' own.
    account: str
    transfers: Sequence[Transfer]
    # Entries that are not customers' payments: debits, fees and their reversals.
    outgoing: int
    format: Format = Format.MT940
    # The debits among the outgoing entries. Some banks write a reversal as one.
    debits: Sequence[Transfer] = ()
    layout: str = ""

    @property
    def source(self) -> str:
        """Files of one source give a payment one identity. A history read by other columns is another source."""
        return f"{self.format}:{self.layout}" if self.layout else self.format


@dataclass(frozen=True)
class BankFile:
    statements: list[Statement]
    # What was in the file and was not read.
    notes: tuple[Message, ...] = ()


@dataclass(frozen=True)
class Details:
    payer: str = ""
    payer_account: str = ""
    title: str = ""
    paid_to: str = ""
    # mBank's number of the transaction, which is never used again.
    tnr: str = ""
    # The title's pieces joined in the other ways in which the payer may have typed them.
    other_titles: tuple[str, ...] = field(default=(), compare=False)
    # A reference that may be the payer's choice, so that it tells payments apart but does not identify one.
    transaction_id: str = ""
    # What release 0.1.0 made of the same text, where that differs. Stored identities rest on it.
    former: "Details | None" = None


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
    format: Format = Format.MT940
    # Entries that the bank has announced and not yet booked.
    pending: int = 0
    # Of a history: stands for the columns that it was read by.
    layout: str = ""
