"""How a year's use falls on its days, and what that says of the days between two readings."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from tariffs.rules.facts import MeterState
from tariffs.rules.periods import Span, add_months


class Profile(StrEnum):
    HEATING = "heating"
    EVEN = "even"


@dataclass(frozen=True)
class Season:
    """A weight for each month, by its number."""

    weights: Mapping[int, Decimal]
    # A batch of points asks for the same few spans.
    _shares: dict[Span, Fraction] = field(default_factory=dict, init=False, repr=False, compare=False)

    def share(self, span: Span) -> Fraction:
        """The part of a year's use that falls on these days."""
        if span not in self._shares:
            self._shares[span] = self._share(span)
        return self._shares[span]

    def _share(self, span: Span) -> Fraction:
        weight = Fraction()
        for month in span.months():
            if days := month.overlap(span):
                weight += Fraction(self.weights[month.start.month]) * Fraction(days.days, month.days)
        return weight / Fraction(sum(self.weights.values()))


@dataclass(frozen=True)
class History:
    """A point's measured running totals, in order of day."""

    states: Sequence[MeterState]
    season: Season

    @property
    def span(self) -> Span | None:
        return Span(self.states[0].day, self.states[-1].day) if len(self.states) > 1 else None

    def used(self, span: Span) -> Fraction | None:
        """The cubic metres of days that readings enclose, shared by season between those readings."""
        if self.span is None or self.span.overlap(span) != span:
            return None
        return self._total(span.end) - self._total(span.start)

    def yearly(self, *, before: date = date.max) -> Fraction | None:
        """A year's use at the pace of the last measured twelve months, or of as much as was measured."""
        ends = [state.day for state in self.states[1:] if state.day <= before]
        if not ends:
            return None
        recent = Span(max(self.states[0].day, add_months(ends[-1], -12)), ends[-1])
        return (self._total(recent.end) - self._total(recent.start)) / self.season.share(recent)

    def _total(self, day: date) -> Fraction:
        index = bisect_left(self.states, day, key=lambda state: state.day)
        after = self.states[index]
        if after.day == day:
            return Fraction(after.m3)
        before = self.states[index - 1]
        elapsed = self.season.share(Span(before.day, day)) / self.season.share(Span(before.day, after.day))
        return before.m3 + (after.m3 - before.m3) * elapsed
