"""What makes a reading credible."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from tariffs.rules.periods import Span
from tariffs.rules.rounding import to_whole

FEWEST_DIGITS = 5


def drawable(span: Span, *, capacity: int, kwh_per_m3: Decimal) -> int:
    """The most that could be taken at the contracted capacity, in cubic metres."""
    return to_whole(span.hours * capacity / kwh_per_m3)


def settle_check_reading(*, declared: int, checked: int, drawable_since: int) -> int:
    """The meter state to bill once a self-reading has been checked (PGNiG pt 4.18)."""
    return checked if checked < declared else max(declared, checked - drawable_since)


def dial_size_if_rolled_over(*, before: int, after: int, digits: int | None) -> int | None:
    """A dial has passed its last nine if it stood in its top tenth and now stands in its lowest."""
    size = 10 ** (digits or max(FEWEST_DIGITS, len(str(before))))
    return size if before * 10 >= size * 9 and after * 10 < size else None


def interpolate(day: date, *, before: tuple[date, int], after: tuple[date, int]) -> int:
    elapsed = Fraction((day - before[0]).days, (after[0] - before[0]).days)
    return before[1] + to_whole((after[1] - before[1]) * elapsed)


def is_surprising(*, used: int, expected: int, by_customer: bool) -> bool:
    """Wide enough for a cold winter or a holiday. An operator's own reading gets more credit."""
    if by_customer:
        return used > 3 * expected + 200 or used < expected // 10 - 10
    return used > 10 * expected + 2000
