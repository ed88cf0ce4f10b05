"""Every rounding is half-up."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction


def rounded(value: Decimal | Fraction | int, places: int) -> Decimal:
    exact = Decimal(value.numerator) / value.denominator if isinstance(value, Fraction) else Decimal(value)
    # Adding zero turns a negative zero into a plain one.
    return exact.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP) + 0


def to_grosz(amount: Decimal | Fraction) -> Decimal:
    return rounded(amount, 2)


def to_whole(value: Decimal | Fraction) -> int:
    return int(rounded(value, 0))


def padded(value: Decimal, places: int = 0) -> Decimal:
    """The same value with at least `places` decimals and no zeros beyond them. Nothing is rounded."""
    short = rounded(value, places)
    return short if short == value else value.normalize()
