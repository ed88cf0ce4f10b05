"""Numbers as people in Poland read and type them."""

import re
from decimal import Decimal

from config.common.refusal import N_, Refusal

NO_BREAK_SPACE = "\u00a0"
MAX_LENGTH = 30

_SPACED = re.compile(r"-?\d{1,3}( \d{3})+([.,]\d+)?", re.ASCII)
_PLAIN = re.compile(r"-?\d+([.,]\d+)?", re.ASCII)
_DOTTED_THOUSANDS = re.compile(r"-?\d{1,3}(\.\d{3})+(,\d+)?", re.ASCII)
_COMMA_THOUSANDS = re.compile(r"-?\d{1,3}(,\d{3})+(\.\d+)?", re.ASCII)
_THOUSANDS_OR_DECIMALS = re.compile(r"-?\d{1,3}[.,]\d{3}", re.ASCII)


def format_number(value: Decimal | int) -> str:
    """`1 234,56`, with as many decimals as the value carries."""
    text = f"{Decimal(value):,f}" if value else f"{abs(Decimal(value)):f}"
    return text.replace(",", NO_BREAK_SPACE).replace(".", ",").replace("-", "−")


def format_money(amount: Decimal) -> str:
    return f"{format_number(amount.quantize(Decimal('0.01')))}{NO_BREAK_SPACE}zł"


def parse_decimal(text: str) -> Decimal:
    """Takes `1234.5`, `1234,5`, `1 234,5`, `1.234,5` and `1,234.5`. A lone comma or dot is the decimal mark."""
    number = " ".join(text.split()).replace("−", "-").removeprefix("+")
    if len(number) <= MAX_LENGTH:
        if _PLAIN.fullmatch(number) or _SPACED.fullmatch(number):
            return Decimal(number.replace(" ", "").replace(",", "."))
        if _DOTTED_THOUSANDS.fullmatch(number):
            return Decimal(number.replace(".", "").replace(",", "."))
        if _COMMA_THOUSANDS.fullmatch(number):
            return Decimal(number.replace(",", ""))
    raise Refusal(N_("“%(text)s” is not a number."), text=text[:MAX_LENGTH])


def thousands_or_decimals(text: str) -> Refusal:
    return Refusal(
        N_("“%(text)s” may mean thousands or decimals. Write a whole number with no dot or comma."), text=text
    )


def parse_whole(text: str) -> int:
    """A whole number from zero up."""
    if len(text) <= 9 and text.isascii() and text.isdigit():
        return int(text)
    if _THOUSANDS_OR_DECIMALS.fullmatch(text.strip()):
        raise thousands_or_decimals(text)
    number = parse_decimal(text)
    if number < 0 or number != number.to_integral_value():
        raise Refusal(N_("“%(text)s” is not a whole number from zero up."), text=text)
    if number >= 10**9:
        raise Refusal(N_("“%(text)s” is too large."), text=text)
    return int(number)
