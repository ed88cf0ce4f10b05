"""How much of a period's gas falls on each of its stretches."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from config.common.refusal import N_
from tariffs.rules.bill import EnergyWorking
from tariffs.rules.errors import BadReadings
from tariffs.rules.facts import MeterState
from tariffs.rules.periods import Span
from tariffs.rules.rounding import divided, to_whole


def anchors(states: Sequence[MeterState], *, period: Span, change_days: Collection[date]) -> list[MeterState]:
    """The readings that shape the split: the period's ends, change days and a recorder's (PGNiG pt 4.6)."""
    inside = sorted((state for state in states if period.start <= state.day <= period.end), key=lambda s: s.day)
    for day in (period.start, period.end):
        if all(state.day != day for state in inside):
            raise BadReadings(N_("There is no reading for %(day)s."), day=day)
    for earlier, later in pairwise(inside):
        if later.day == earlier.day and later.m3 != earlier.m3:
            raise BadReadings(N_("There are two different readings for %(day)s."), day=later.day)
        if later.m3 < earlier.m3:
            raise BadReadings(
                N_("The reading of %(later)s is below the reading of %(earlier)s."),
                later=later.day,
                earlier=earlier.day,
            )
    days = {period.start, period.end, *change_days}
    return list({state.day: state for state in inside if state.recorded or state.day in days}.values())


@dataclass(frozen=True)
class Use:
    """Running totals from the period's start. Parts are differences of these, so they always add up."""

    anchors: Sequence[MeterState]
    factor: Decimal

    def m3_until(self, day: date) -> int:
        """Gives the use up to a day. It is the cubic metres that are shared by days, not the kWh, as on real invoices."""
        before, after = next(pair for pair in pairwise(self.anchors) if day <= pair[1].day)
        since = divided((after.m3 - before.m3) * (day - before.day).days, (after.day - before.day).days)
        return before.m3 - self.anchors[0].m3 + since

    def kwh_of(self, m3: int) -> int:
        return to_whole(m3 * self.factor)

    def between(self, span: Span, *, change_clause: str) -> EnergyWorking:
        """Works out the energy of a part of the period."""
        is_whole = span == Span(self.anchors[0].day, self.anchors[-1].day)
        before, after = self.m3_until(span.start), self.m3_until(span.end)
        return EnergyWorking(
            m3_before=before,
            m3_after=after,
            kwh_before=self.kwh_of(before),
            kwh_after=self.kwh_of(after),
            by_days=not {span.start, span.end} <= {anchor.day for anchor in self.anchors},
            change_clause="" if is_whole else change_clause,
        )
