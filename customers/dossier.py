"""A contract together with its point and its tariffs: what the rules need to know, with no further query."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, cached_property, partial

from config.common.batches import batches
from config.common.prepared import KEYS, Prepared
from customers.loading import load_sites
from customers.metering import Site
from customers.models import Contract, Reading, Terms
from customers.models.contract import WHOLE
from customers.parts import parts_of
from tariffs.queries import DISTRIBUTION, SALE, PriceBook, price_book
from tariffs.rules import facts
from tariffs.rules.contract_year import contract_year, year_rule
from tariffs.rules.estimation import expected_use
from tariffs.rules.offers import Part
from tariffs.rules.parameters import Parameters, SelfReadings
from tariffs.rules.periods import DAY, Span, add_months, edge_of_month, in_force, month_of
from tariffs.rules.readings import drawable
from tariffs.rules.rounding import to_whole
from tariffs.rules.schedule import Stretch, find_stretch
from tariffs.rules.seasons import History, Profile, Season
from tariffs.rules.tariff import SMALL_CAPACITY, Excise

Kind = Reading.Kind
ALWAYS_CLOSING = (Kind.OPERATOR, Kind.ESTIMATE, Kind.GROUP_CHANGE, Kind.OPENING, Kind.FINAL)
# How long an operator may take to send a scheduled reading before it counts as missing.
GRACE_DAYS, GRACE_DAYS_ABOVE_110 = 14, 5
_POINTS = Prepared(Contract.objects.filter(pk__in=KEYS).values_list("pk", "point"))


def as_facts(terms: Terms, parts: Sequence[Part] = ()) -> facts.Terms:
    """Turns a row of terms into the plain facts that the rules take."""
    return facts.Terms(
        terms.valid_from,
        terms.seller_group,
        terms.operator_group,
        terms.capacity,
        Excise(terms.excise),
        terms.prepaid,
        parts,
    )


def supply_of(contract: Contract, terms: Iterable[Terms], book: PriceBook) -> facts.Supply:
    """Gives a contract as pricing sees it: its providers, terms and days."""
    return facts.Supply(
        seller=book.provider(contract.seller.code, SALE) if contract.seller else None,
        operator=book.provider(contract.operator.code, DISTRIBUTION) if contract.operator else None,
        terms=[as_facts(each, parts_of(contract, each, book)) for each in terms],
        start=contract.start,
        end=contract.end,
        short_term=contract.short_term,
        concluded_until=contract.concluded_until,
        gas=contract.point.gas,
        excise_rates=book.excise_rates,
    )


def terms_on(contract: Contract, day: date) -> Terms:
    return in_force(contract.all_terms, day) or contract.all_terms[0]


def reading_after(day: date, per_year: int) -> date:
    return add_months(day, 12 // per_year) if 12 % per_year == 0 else day + 365 // per_year * DAY


@dataclass
class Dossier:
    """One contract, with its site and the price book."""

    contract: Contract
    site: Site
    book: PriceBook

    @cached_property
    def supply(self) -> facts.Supply:
        return supply_of(self.contract, self.contract.all_terms, self.book)

    @property
    def season(self) -> Season:
        return self.book.seasons[Profile(self.contract.profile)]

    @property
    def metered(self) -> Span:
        """The days that this system bills."""
        return Span(self.contract.opened_on, self.contract.span.end)

    def terms_on(self, day: date) -> Terms:
        return terms_on(self.contract, day)

    def stretch_on(self, day: date) -> Stretch | None:
        return self._find_stretch(day)

    @cached_property
    def _find_stretch(self) -> Callable[[date], Stretch | None]:
        """Several rules ask about the same few days."""
        return cache(partial(find_stretch, self.supply))

    def parameters_on(self, day: date) -> Parameters:
        stretch = self.stretch_on(day)
        return stretch.leading.tariff.parameters if stretch else Parameters()

    def is_large_on(self, day: date) -> bool:
        return self.terms_on(day).capacity > SMALL_CAPACITY

    def prepaid_spell(self, day: date) -> Span | None:
        """The unbroken prepaid days around this one."""
        if day not in self.metered or not self.terms_on(day).prepaid:
            return None
        ordinary = [each.valid_from for each in self.contract.all_terms if not each.prepaid]
        last_ordinary = max((each for each in ordinary if each < day), default=date.min)
        start = next(each.valid_from for each in self.contract.all_terms if each.valid_from > last_ordinary)
        return Span(start, min((each for each in ordinary if each > day), default=date.max)).overlap(self.metered)

    def reads_monthly_on(self, day: date) -> bool:
        stretch = self.stretch_on(day)
        return bool(stretch and stretch.leading.group.monthly_self_readings)

    def year_holding(self, day: date, *, qualified_on: date | None = None) -> Span:
        rule = year_rule(self.parameters_on(day), large=self.is_large_on(day), recorder=self.site.point.has_recorder)
        earlier = [each.read_on for each in self.contract.all_qualifications if each.valid_from <= day]
        return contract_year(
            day, rule, start=self.contract.start, qualified_on=qualified_on or max(earlier, default=None)
        )

    def history(self, *, verified: bool = False) -> History:
        """The point's measured use under this contract; if `verified`, without the customer's own readings."""
        states = [
            state
            for state in self.site.states(self.metered)
            if state.day == self.contract.opened_on
            or all(each.is_verified if verified else not each.is_estimate for each in self.site.readings_on(state.day))
        ]
        return History(states, self.season)

    def comparable_states(self, span: Span) -> list[facts.MeterState]:
        """The measured history that can foretell the span's use: none from before a change of connection."""
        changed = self.contract.reconnected_on
        since = changed if changed and changed < span.end else date.min
        return [state for state in self.history().states if state.day >= since]

    def declared_m3(self, day: date) -> int:
        """A year's use through the whole point, of which the contract may have only a share."""
        return to_whole(self.contract.annual_m3 * WHOLE / self.terms_on(day).share)

    def expected_m3(self, span: Span) -> int:
        """Foretells the point's use in a span from its earlier use, or else from what was declared."""
        earlier = History([state for state in self.comparable_states(span) if state.day <= span.start], self.season)
        return expected_use(span, history=earlier, declared_m3=self.declared_m3(span.start))

    def drawable_m3(self, span: Span) -> int:
        """Gives the most that the point's capacity lets through in a span."""
        sharing = [
            each for each in self.site.contracts if span.last_day in each.span and each.competes_with(self.contract)
        ]
        terms = [terms_on(each, span.last_day) for each in sharing or [self.contract]]
        # The meter also counts the gas that is outside these contracts.
        capacity = to_whole(sum(each.capacity for each in terms) * WHOLE / sum(each.share for each in terms))
        return drawable(span, capacity=capacity, kwh_per_m3=self.site.typical_kwh_per_m3)

    def states(self, period: Span) -> list[facts.MeterState]:
        """The contract's share of the point's use since the period began (PGNiG pt 1.11, 3.2).

        Contracts on one point take adjoining slices of it, so that their rounded volumes add up to the whole.
        """
        states = self.site.states(period)
        low = sum(
            (
                terms_on(other, period.start).share
                for other in self.site.contracts
                if other.pk < self.contract.pk and period.start in other.span and other.competes_with(self.contract)
            ),
            Decimal(),
        )
        high = low + self.terms_on(period.start).share
        shared, most = [], 0
        for state in states:
            used = state.m3 - states[0].m3
            own = to_whole(used * high / WHOLE) - to_whole(used * low / WHOLE)
            # Two roundings can step back by one where the meter did not.
            most = own if high - low == WHOLE else max(most, own)
            shared.append(facts.MeterState(state.day, most, state.recorded))
        return shared

    def used_m3(self, span: Span) -> int:
        """Gives the contract's use up to the span's last reading, each day at the share that it then had."""
        parts = (self.states(part) for part in span.cut_at(self.contract.turning_days))
        return sum(states[-1].m3 for states in parts if states)

    def closing_days(self, span: Span) -> list[date]:
        """The days after the span's first on which a billing period ends."""
        # The shares of a point change on the days when its contracts come and go.
        ends = {day for each in self.site.contracts for day in each.turning_days}
        return [
            day
            for day in self.site.days_read(span)
            if day > span.start and (day in ends or any(map(self._closes, self.site.readings_on(day))))
        ]

    def unbilled_periods(self, until: date) -> Iterator[Span]:
        """Yields the periods that readings have closed since the last settlement."""
        start = self.contract.billed_until
        for day in self.closing_days(Span(start, min(until, self.metered.end))):
            yield Span(start, day)
            start = day

    def last_closing_day(self) -> date:
        """Finds the day on which the open period began."""
        unbilled = self.closing_days(Span(self.contract.billed_until, self.metered.end))
        return max([self.contract.billed_until, *unbilled])

    def latest_period_end(self, start: date) -> date:
        """The contract's end, or sooner the edge of a month above 110 kWh/h, which is billed on its own."""
        days = (start, *(each.valid_from for each in self.contract.all_terms if each.valid_from > start))
        first_large = next(filter(self.is_large_on, days), None)
        return min(self.metered.end, edge_of_month(first_large, after=start) if first_large else date.max)

    def next_scheduled_reading(self, after: date) -> date:
        """Finds the next reading's day by the group's settlements a year, or else a year on (PGNiG pt 4.2.7)."""
        if self.is_large_on(after):
            return month_of(after).end
        stretch = self.stretch_on(after)
        counts = [side.group.periods_per_year for side in (stretch.sides if stretch else [])]
        return reading_after(after, next(filter(None, counts), 1))

    def overdue_from(self, scheduled: date) -> date:
        """Gives the first day on which a scheduled reading counts as missing."""
        return scheduled + (GRACE_DAYS_ABOVE_110 if self.is_large_on(scheduled - DAY) else GRACE_DAYS) * DAY

    def _closes(self, reading: Reading) -> bool:
        """Says whether a reading ends a billing period, or only lies within one."""
        if reading.kind == Kind.RECORDER:
            return reading.date.day == 1
        if reading.kind in (Kind.CHECK, Kind.EXCHANGE):
            return self._parts_large_months(reading.date)
        # The operator has gone on to a later day, so no reading of its own is coming for this one.
        if (
            reading.is_by_customer
            and self._parts_large_months(reading.date)
            and self.site.days_read(Span(reading.date + DAY, date.max))
        ):
            return True
        if reading.kind == Kind.SELF:
            stretches = [self.stretch_on(day) for day in (reading.date - DAY, reading.date)]
            # With no tariff the period is closed too, so that the run reports the gap instead of passing over it.
            return bool(reading.photo) or any(
                stretch is None or _bills_on_self_readings(stretch) for stretch in stretches
            )
        return reading.kind in ALWAYS_CLOSING

    def _parts_large_months(self, day: date) -> bool:
        """Says whether a day starts a month above 110 kWh/h, where each month is settled by itself.

        A day has room for only one reading, so any reading of that day must do.
        """
        return day.day == 1 and any(map(self.is_large_on, (day - DAY, month_of(day).last_day)))


def _bills_on_self_readings(stretch: Stretch) -> bool:
    side = stretch.leading
    by_tariff = side.tariff.parameters.self_readings in (SelfReadings.ANY_TIME, SelfReadings.LAST_RESORT)
    return by_tariff or side.group.monthly_self_readings


def load_dossiers(
    contract_ids: Collection[int], book: PriceBook, *, lock: bool = False, unbilled_only: bool = False
) -> list[Dossier]:
    """Loads the dossiers of a batch of contracts. `lock` and `unbilled_only` are those of `load_sites`."""
    points = dict(_POINTS.values(contract_ids))
    sites = load_sites(set(points.values()), lock=lock, unbilled_only=unbilled_only)
    return [Dossier(sites[point].contract(pk), sites[point], book) for pk, point in points.items()]


def load_dossier(contract_id: int, book: PriceBook | None = None, *, lock: bool = False) -> Dossier:
    """Loads a batch of one."""
    return load_dossiers([contract_id], book or price_book(), lock=lock)[0]


def each_dossier(contract_ids: Iterable[int], book: PriceBook) -> Iterator[Dossier]:
    """Yields dossiers a batch at a time, for reading many contracts without holding them all."""
    for batch in batches(contract_ids, 200):
        yield from load_dossiers(batch, book)
