"""Money in a file: one signed column, or a column for each side of the account."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from config.common.numbers import parse_decimal
from config.common.refusal import N_, Refusal
from config.common.sheets.columns import Column, one_of
from config.common.sheets.units import ZLOTY

GROSZ = Decimal("0.01")
DEBIT = ("Wn", "winien", "debet", "obciążenie", "obciążenia", "wydatki", "wypływy", "Dt", "Dr", "debit")
CREDIT = ("Ma", "kredyt", "uznanie", "uznania", "wpływy", "Ct", "Cr", "credit")
_CURRENCY_HEADINGS = ("waluta", "waluta operacji", "waluta transakcji", "waluta dokumentu", "kod waluty")
_CURRENCY = re.compile(r"^(zł|zl|pln)\s*|\s*(zł|zl|pln)$", re.IGNORECASE)
_ACCOUNTANTS_MINUS = re.compile(r"\((.+)\)|(.+)-")


def parse_amount(cell: str) -> Decimal:
    """Also as accounting programs print it: `120,50 zł`, and `(120,50)` or `120,50-` below zero."""
    number = _CURRENCY.sub("", cell.strip())
    if negative := _ACCOUNTANTS_MINUS.fullmatch(number):
        number = f"-{_CURRENCY.sub('', negative[1] or negative[2])}"
    amount = parse_decimal(number)
    if abs(amount) >= 10**10:
        raise Refusal(N_("“%(text)s” is too large."), text=cell)
    if amount != amount.quantize(GROSZ) or re.fullmatch(r".?\d{1,3}[.,]\d{3}", number):
        raise Refusal(N_("“%(text)s” is not an amount in złoty and grosze. Write it like 1200,50."), text=cell)
    return amount.quantize(GROSZ)


def amount_column(
    name: str, aliases: Sequence[str], *, debit_sign: int, debit: Sequence[str] = (), credit: Sequence[str] = ()
) -> Column:
    """A required amount that may also come as debit and credit columns, or beside a column that names its side.

    `debit_sign` is 1 on a customer's account, where a debit is a debt, and -1 on a bank's, where it is money gone.
    `debit` and `credit` are further headings of the two sides.
    """

    def headings(sides: Sequence[str]) -> list[str]:
        return [f"{what} {side}".strip() for what in ("kwota", "saldo", "") for side in sides]

    def join(values: Mapping[str, Any]) -> Decimal | None:
        amount, debited, credited = values.get(name), values.get("debit"), values.get("credit")
        if amount is not None and values.get("side"):
            signed = values["side"] * debit_sign * abs(amount)
            if amount < 0 < signed:
                raise Refusal(N_("The amount's sign and its side of the account disagree."))
            amount = signed
        if debited is None and credited is None:
            return amount
        # The side that lowers the total is printed with a minus or without.
        raised, lowered = (debited, credited) if debit_sign > 0 else (credited, debited)
        total: Decimal = (raised or Decimal("0.00")) - abs(lowered or Decimal("0.00"))
        if amount is not None and amount != total:
            raise Refusal(N_("Debit and credit come to %(total)s, not to %(amount)s."), total=total, amount=amount)
        return total

    sides = dict.fromkeys([*DEBIT, "D", "W"], 1) | dict.fromkeys([*CREDIT, "C", "M"], -1)
    parts = [
        Column("debit", parse_amount, [*headings(DEBIT), *debit], units=ZLOTY),
        Column("credit", parse_amount, [*headings(CREDIT), *credit], units=ZLOTY),
        Column("side", one_of(sides), ["strona konta", "Wn/Ma", "strona", "D/C", "strona salda"], only_checks=True),
        Column("currency", one_of({"PLN": "PLN", "zł": "PLN"}), _CURRENCY_HEADINGS, only_checks=True),
    ]
    return Column(name, parse_amount, aliases, required=True, units=ZLOTY, parts=parts, join=join)
