"""The days and the use for which forecasts are charged (PGNiG pt 4.3, 4.8–4.9, G.EN. pt 4.1.6, PGE pt 4.10)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import count, pairwise, takewhile

from config.common.refusal import N_, Message
from tariffs.rules.estimation import can_estimate
from tariffs.rules.periods import Span, add_months
from tariffs.rules.rounding import rounded, to_whole
from tariffs.rules.seasons import History

YEARS_COMPARED = 3
PLAN_MONTHS = (1, 2, 3, 6)


def months_allowed(settled: Span) -> list[int]:
    """Gives the plans that leave room for a forecast before the settlement of these days."""
    return [months for months in PLAN_MONTHS if add_months(settled.start, months) < settled.end]


def schedule_periods(days: Span, *, months: int, today: date) -> list[Span]:
    """Cuts the days up to a settlement into instalments, counted from the first day. The settlement charges the last
    stretch itself. Stretches that are over join the one that is running."""
    ends = takewhile(lambda end: end < days.end, (add_months(days.start, months * turn) for turn in count(1)))
    return [Span(start, end) for start, end in pairwise([days.start, *(end for end in ends if end > today)])]


def level_use(span: Span, *, settled: Span, m3: int) -> tuple[int, Message]:
    """Shares the use forecast for a settlement's days evenly among them."""
    own = to_whole(Fraction(m3 * span.days, settled.days))
    how = N_("Instalments are level: %(total)s m³ from %(first)s to %(last)s × %(days)s / %(of)s days = %(m3)s m³.")
    days = {"first": settled.start, "last": settled.last_day, "days": span.days, "of": settled.days}
    return own, Message(how, total=Decimal(m3), m3=Decimal(own), **days)


def forecast_use(
    span: Span, *, history: History, declared_m3: int, reported_m3: int | None = None, large: bool = False
) -> tuple[int, Message]:
    """The cubic metres, and how they were reached. Above 110 kWh/h they follow the yearly order, not past use."""
    by_past_use = reported_m3 is None and not large
    if by_past_use and (earlier := _in_earlier_years(span, history)):
        mean = to_whole(sum(earlier, Fraction()) / len(earlier))
        how = N_("The mean of your use on the same days in earlier years (%(uses)s m³) is %(m3)s m³.")
        return mean, Message(how, uses=", ".join(str(to_whole(each)) for each in earlier), m3=mean)
    measured = history.yearly() if by_past_use and can_estimate(history) else None
    if reported_m3 is not None:
        yearly = reported_m3
        how = N_("You reported %(yearly)s m³ a year. These days take %(share)s per cent of a year's use: %(m3)s m³.")
    elif measured is not None:
        yearly = to_whole(measured)
        how = N_(
            "Your use so far points to %(yearly)s m³ a year. These days take %(share)s per cent of a year's use: %(m3)s m³."
        )
    else:
        yearly = declared_m3
        how = N_(
            "The contract declares %(yearly)s m³ a year. These days take %(share)s per cent of a year's use: %(m3)s m³."
        )
    share = _own_share(span, history) if large else history.season.share(span)
    m3 = to_whole(yearly * share)
    return m3, Message(how, yearly=Decimal(yearly), share=rounded(share * 100, 2), m3=m3)


def _in_earlier_years(span: Span, history: History) -> list[Fraction]:
    uses = []
    for _year in range(YEARS_COMPARED):
        span = span.a_year_earlier()
        if (used := history.used(span)) is not None:
            uses.append(used)
    return uses


def _own_share(span: Span, history: History) -> Fraction:
    """The part of a year's use that the same days took last year (PGNiG pt 4.8), or else the season's."""
    used, yearly = history.used(span.a_year_earlier()), history.yearly()
    return used / yearly if used is not None and yearly else history.season.share(span)
