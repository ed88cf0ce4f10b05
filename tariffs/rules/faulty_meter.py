"""The use that a faulty meter missed (PGNiG pt 4.11, G.EN. pt 4.1.8, PGE pt 4.15, Hadex pt 4.8, GLOSBE pt 4.1.7)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from config.common.refusal import N_, Message
from tariffs.rules.estimation import FEWEST_MEASURED_DAYS
from tariffs.rules.parameters import Estimate
from tariffs.rules.periods import Span, add_months
from tariffs.rules.rounding import rounded, to_whole
from tariffs.rules.seasons import History, Season


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What is known of a point's use."""

    # Each unbroken run of readings with no fault in it, in order of day.
    sound: Sequence[History]
    season: Season
    declared_m3: int
    capacity: int
    kwh_per_m3: Decimal


Found = tuple[int, Message]


def missed_use(span: Span, ladder: Sequence[Estimate], evidence: Evidence) -> Found:
    """Works the use out by the first rung that the facts allow, and says how. The declared use is the last resort."""
    return next(found for rung in (*ladder, Estimate.DECLARED) if (found := _by(rung, span, evidence)))


def _by(rung: Estimate, span: Span, evidence: Evidence) -> Found | None:
    match rung:
        case Estimate.LAST_YEAR:
            return _last_year(span, evidence)
        case Estimate.DAILY_MEAN:
            # The comparable period is the same one a year earlier, where that was measured.
            return _last_year(span, evidence) or _seasonal_mean(span, evidence)
        case Estimate.SEASONAL_MEAN:
            return _seasonal_mean(span, evidence)
        case Estimate.NEXT_PERIOD:
            return _next_period(span, evidence)
        case Estimate.CAPACITY:
            m3 = to_whole(span.hours * evidence.capacity / evidence.kwh_per_m3)
            how = N_(
                "With no comparable measurement: %(hours)s h × %(capacity)s kWh/h ÷ %(factor)s kWh/m³ = %(m3)s m³."
            )
            return m3, Message(how, hours=span.hours, capacity=evidence.capacity, factor=evidence.kwh_per_m3, m3=m3)
    share = evidence.season.share(span)
    m3 = to_whole(evidence.declared_m3 * share)
    how = N_(
        "The contract declares %(yearly)s m³ a year. These days take %(share)s per cent of a year's use: %(m3)s m³."
    )
    return m3, Message(how, yearly=Decimal(evidence.declared_m3), share=rounded(share * 100, 2), m3=m3)


def _last_year(span: Span, evidence: Evidence) -> Found | None:
    earlier = span.a_year_earlier()
    used = next((m3 for run in evidence.sound if (m3 := run.used(earlier)) is not None), None)
    if used is None:
        return None
    how = N_("On the same days a year earlier, from %(first)s to %(last)s, the use was %(m3)s m³.")
    return to_whole(used), Message(how, first=earlier.start, last=earlier.last_day, m3=to_whole(used))


def _seasonal_mean(span: Span, evidence: Evidence) -> Found | None:
    """By up to twelve sound months before the fault, or else after it."""
    runs = [(run, days) for run in evidence.sound if (days := run.span) and days.days >= FEWEST_MEASURED_DAYS]
    before = [
        (run, Span(max(days.start, add_months(days.end, -12)), days.end))
        for run, days in runs
        if days.end <= span.start
    ]
    after = [
        (run, Span(days.start, min(days.end, add_months(days.start, 12))))
        for run, days in runs
        if days.start >= span.end
    ]
    if not (nearest := before[-1:] or after[:1]):
        return None
    [(run, days)] = nearest
    used, theirs, ours = run.used(days) or Fraction(), evidence.season.share(days), evidence.season.share(span)
    m3 = to_whole(used * ours / theirs)
    how = N_(
        "From %(first)s to %(last)s, %(used)s m³ were measured rightly. Those days take %(theirs)s per cent of a "
        "year's use, and the faulty ones %(ours)s per cent: %(m3)s m³."
    )
    shares = {"theirs": rounded(theirs * 100, 2), "ours": rounded(ours * 100, 2)}
    return m3, Message(how, first=days.start, last=days.last_day, used=to_whole(used), m3=m3, **shares)


def _next_period(span: Span, evidence: Evidence) -> Found | None:
    for first, *later in (run.states for run in evidence.sound if run.span and run.span.start >= span.end):
        if last := next((each for each in later if (each.day - first.day).days >= FEWEST_MEASURED_DAYS), None):
            days, used = Span(first.day, last.day), last.m3 - first.m3
            m3 = to_whole(Fraction(used * span.days, days.days))
            how = N_(
                "In the next period, from %(first)s to %(last)s, %(used)s m³ were measured in %(measured)s days. "
                "For %(days)s days that is %(m3)s m³."
            )
            figures = {"used": used, "measured": days.days, "days": span.days, "m3": m3}
            return m3, Message(how, first=days.start, last=days.last_day, **figures)
    return None
