"""The use of days for which there is no reading (PGNiG pt 4.11, G.EN. pt 4.1.8, PGE pt 4.13, GLOSBE pt 4.1.7)."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from tariffs.rules.parameters import Estimate
from tariffs.rules.periods import Span
from tariffs.rules.rounding import to_whole
from tariffs.rules.seasons import History

# A shorter measurement says too little about a whole period.
FEWEST_MEASURED_DAYS = 14


def estimate_use(
    span: Span,
    ladder: Sequence[Estimate],
    *,
    history: History,
    declared_m3: int,
    capacity: int,
    kwh_per_m3: Decimal,
) -> tuple[int, Estimate]:
    """By the first rung of the tariff's ladder that the facts allow; the declared use is the last resort."""
    for rung in ladder:
        if rung == Estimate.CAPACITY:
            return to_whole(span.hours * capacity / kwh_per_m3), rung
        if rung == Estimate.DECLARED:
            break
        if (m3 := _from_history(rung, span, history)) is not None:
            return to_whole(m3), rung
    return to_whole(declared_m3 * history.season.share(span)), Estimate.DECLARED


def expected_use(span: Span, *, history: History, declared_m3: int) -> int:
    """What a reading is held against: last year's use, else this point's pace, else what was declared."""
    m3 = _from_history(Estimate.DAILY_MEAN, span, history)
    return to_whole(declared_m3 * history.season.share(span) if m3 is None else m3)


def can_estimate(history: History) -> bool:
    return history.span is not None and history.span.days >= FEWEST_MEASURED_DAYS


def _from_history(rung: Estimate, span: Span, history: History) -> Fraction | None:
    if rung == Estimate.NEXT_PERIOD:
        return history.used(span)
    if rung != Estimate.SEASONAL_MEAN:
        # The comparable period is the same one a year earlier, where that was measured.
        last_year = history.used(span.a_year_earlier())
        if last_year is not None or rung == Estimate.LAST_YEAR:
            return last_year
    yearly = history.yearly(before=span.start) if can_estimate(history) else None
    return None if yearly is None else yearly * history.season.share(span)
