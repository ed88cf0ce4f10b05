"""The columns of the file of opening balances."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from config.common.dates import parse_date
from config.common.refusal import N_, Refusal
from config.common.sheets.amounts import amount_column, parse_amount
from config.common.sheets.columns import Column, text
from config.common.sheets.units import ZLOTY
from customers.columns import CUSTOMER

_AMOUNT = amount_column(
    "amount",
    ["kwota", "kwota brutto", "kwota faktury", "wartość brutto"],
    debit_sign=1,
    debit=["należność", "należności", "zaległość", "niedopłata", "zadłużenie"],
    credit=["nadpłata", "nadpłaty"],
)
_PAID = Column(
    "paid",
    parse_amount,
    ["zapłacono", "wpłacono", "wpłaty", "wpłata", "kwota zapłacona", "zapłacone", "rozliczono", "kwota wpłat"],
    units=ZLOTY,
    only_checks=True,
)
_REMAINING = Column(
    "remaining",
    parse_amount,
    [
        *("pozostało do zapłaty", "pozostało", "pozostaje", "pozostaje do zapłaty", "kwota pozostała"),
        *("kwota pozostała do zapłaty", "do rozliczenia", "nierozliczone", "outstanding"),
        *("saldo", "saldo otwarcia", "do zapłaty", "balance"),
    ],
    units=ZLOTY,
)


def _owed(values: Mapping[str, Any]) -> Decimal | None:
    """A list of invoices gives each one's whole amount, and beside it what was paid or what is left."""
    assert _AMOUNT.join
    if "amount" not in values and values.get("remaining") is not None:
        # A lone balance has a side, and must agree with debit and credit, as any amount.
        return _AMOUNT.join({**values, "amount": values["remaining"]})
    amount: Decimal | None = _AMOUNT.join(values)
    paid, remaining = values.get("paid"), values.get("remaining")
    left = amount if amount is None or paid is None else amount - paid
    if remaining is None:
        if "remaining" in values and "amount" in values and paid is None:
            raise Refusal(N_("The row does not say how much is left to pay."))
        return left
    if paid is not None and left not in (None, remaining):
        raise Refusal(
            N_("The amount less what was paid is %(left)s, not %(remaining)s."), left=left, remaining=remaining
        )
    if paid is None and amount is not None and not min(amount, Decimal()) <= remaining <= max(amount, Decimal()):
        raise Refusal(N_("What is left to pay cannot be a part of %(amount)s. Leave one column out."), amount=amount)
    return Decimal(remaining)


COLUMNS = [
    CUSTOMER,
    replace(_AMOUNT, parts=[*_AMOUNT.parts, _PAID, _REMAINING], join=_owed),
    Column("date", parse_date, ["stan na dzień", "data", "dzień", "na dzień", "data salda", "stan na"], required=True),
    Column("due", parse_date, ["termin płatności", "termin", "termin zapłaty", "due date"]),
    Column("document", text(100), ["dokument", "faktura", "nr dokumentu", "nr faktury"]),
    Column("interest_from", parse_date, ["odsetki od", "odsetki od dnia", "naliczaj odsetki od"]),
    Column("issuer", text(20), ["wystawca", "sprzedawca", "seller"]),
]
