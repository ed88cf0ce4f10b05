"""Writes transfers as an Elixir-0 file, which Polish banks take as a batch of orders."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.ledger.statements.elixir import LINE_WIDTH

ENCODING = "cp1250"
_LINES = 4
_BANK = slice(2, 10)
# The rest either parts cells and lines, or is not let through the clearing system.
_ALLOWED = re.compile(r"[A-Za-z0-9ĄĆĘŁŃÓŚŹŻąćęłńóśźż ./()+?:'&-]")


@dataclass(frozen=True)
class Party:
    name: str
    address: str
    account: str


@dataclass(frozen=True)
class Order:
    payee: Party
    amount: Decimal
    title: str


def write_orders(payer: Party, orders: Iterable[Order], *, day: date) -> bytes:
    return "".join(_line(payer, order, day) for order in orders).encode(ENCODING)


def _line(payer: Party, order: Order, day: date) -> str:
    payee = order.payee
    cells = [
        *("110", f"{day:%Y%m%d}", str(int(order.amount * 100)), payer.account[_BANK], "0"),
        *(f'"{payer.account}"', f'"{payee.account}"', _party(payer), _party(payee)),
        *("0", payee.account[_BANK], _cell(_wrapped(order.title)), '""', '""', '"51"'),
    ]
    return ",".join(cells) + "\r\n"


def _party(party: Party) -> str:
    """The name has two lines at most, and the address the rest."""
    return _cell(_wrapped(party.name)[:2] + _wrapped(party.address))


def _cell(lines: Sequence[str]) -> str:
    return '"' + "|".join([*lines, *[""] * _LINES][:_LINES]) + '"'


def _wrapped(text: str) -> list[str]:
    letters = map(_plain, unicodedata.normalize("NFC", text))
    return textwrap.wrap(" ".join("".join(letters).split()), LINE_WIDTH)


def _plain(letter: str) -> str:
    """A foreign letter loses its accent, and any other sign becomes a space."""
    spellings = (letter, unicodedata.normalize("NFKD", letter)[0])
    return next(filter(_ALLOWED.fullmatch, spellings), {"ß": "ss", "ø": "o", "Ø": "O"}.get(letter, " "))
