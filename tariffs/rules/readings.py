"""What makes a reading credible."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import product

from tariffs.rules.periods import Span
from tariffs.rules.rounding import to_whole

FEWEST_DIGITS = 5
# So that a cooker's few cubic metres are never unusual.
_SLACK_M3 = 15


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


def is_unusual(*, used: int, expected: int) -> bool:
    """Worth a word to whoever typed it: about half as much again as expected, or under half of it."""
    return 2 * used > 3 * expected + 2 * _SLACK_M3 or 2 * used < expected - 2 * _SLACK_M3


def likely_slip(typed: int, *, previous: int, expected: int) -> int | None:
    """Finds the reading that was probably meant, if one slip of a finger turns a usual one into what was typed."""
    if typed >= previous and not is_unusual(used=typed - previous, expected=expected):
        return None
    # Any number is one wrong digit from many others, so that slip is named only for a reading that is far off.
    is_far_off = typed < previous or typed - previous > 2 * expected + _SLACK_M3
    # A slip must explain most of the surprise, or a cold month would pass for one.
    digits, leeway = str(typed), abs(typed - previous - expected) // 3
    for meant in (_unswapped(digits), _shortened(digits), _retyped(digits) if is_far_off else ()):
        uses = [used for each in meant if (used := int(each) - previous) >= 0 and abs(used - expected) <= leeway]
        if usual := [used for used in uses if not is_unusual(used=used, expected=expected)]:
            return previous + min(usual, key=lambda used: abs(used - expected))
    return None


def _unswapped(digits: str) -> Iterator[str]:
    for at in range(len(digits) - 1):
        yield digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :]


def _shortened(digits: str) -> Iterator[str]:
    """Without the red digits, or without a key that was pressed twice."""
    yield from filter(None, (digits[:-red] for red in (1, 2, 3)))
    yield from (digits[:at] + digits[at + 1 :] for at in range(1, len(digits)) if digits[at] == digits[at - 1])


def _retyped(digits: str) -> Iterator[str]:
    """With one digit changed, or with one put in that was left out."""
    for at, digit in product(range(len(digits) + 1), "0123456789"):
        yield digits[:at] + digit + digits[at + 1 :]
        yield digits[:at] + digit + digits[at:]
