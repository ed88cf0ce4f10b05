"""Every rounding is half-up."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from functools import cache


def rounded(value: Decimal | Fraction | int, places: int) -> Decimal:
    exact = value if isinstance(value, Decimal) else Decimal(value.numerator) / value.denominator
    # Adding zero turns a negative zero into a plain one.
    return exact.quantize(_step(places), ROUND_HALF_UP) + 0


@cache
def _step(places: int) -> Decimal:
    return Decimal(1).scaleb(-places)


def to_grosz(amount: Decimal | Fraction) -> Decimal:
    return rounded(amount, 2)


def to_whole(value: Decimal | Fraction) -> int:
    return divided(*value.as_integer_ratio())


def divided(dividend: int, divisor: int) -> int:
    """By a positive divisor."""
    whole = (2 * abs(dividend) + divisor) // (2 * divisor)
    return whole if dividend >= 0 else -whole


def padded(value: Decimal, places: int = 0) -> Decimal:
    """The same value with at least `places` decimals and no zeros beyond them. Nothing is rounded."""
    short = rounded(value, places)
    return short if short == value else value.normalize()
