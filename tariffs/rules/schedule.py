"""Which rates a contract pays on which days."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from config.common.refusal import N_, Message
from tariffs.rules.bill import Component, Source
from tariffs.rules.errors import BadTerms, NoTariff
from tariffs.rules.facts import Supply, Terms
from tariffs.rules.periods import DAY, Span, add_months, in_force, single_day
from tariffs.rules.rounding import padded
from tariffs.rules.tariff import SMALL_CAPACITY, Excise, Gas, Group, Price, Provider, Tariff, Topic


@dataclass(frozen=True, slots=True)
class Rate:
    value: Decimal
    source: Source
    unconfirmed: tuple[Message, ...] = ()
    change_clause: str = ""
    short_term_factor: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Side:
    """The tariff and group that apply with the seller, or with the operator."""

    tariff: Tariff
    group: Group
    # The day whose prices apply: a past one where the last known rate stands in for an unknown one.
    day: date


@dataclass(frozen=True)
class Stretch:
    """Days on which nothing changes."""

    span: Span
    terms: Terms
    seller: Side | None
    operator: Side | None
    prepaid: bool
    rates: Mapping[Component, Rate]

    @property
    def sides(self) -> list[Side]:
        return [side for side in (self.seller, self.operator) if side]

    @property
    def leading(self) -> Side:
        """With a seller, the seller's rules decide."""
        return self.sides[0]

    @property
    def gas(self) -> Gas:
        return self.leading.group.gas or Gas.E

    @property
    def is_large(self) -> bool:
        return (self.terms.capacity or 0) > SMALL_CAPACITY

    def value(self, charge: Component) -> Decimal | None:
        return self.rates[charge].value if charge in self.rates else None


@dataclass(frozen=True)
class RatePeriod:
    """Neighbouring stretches in which one charge keeps one rate: an invoice line to be."""

    charge: Component
    stretches: Sequence[Stretch]

    @property
    def span(self) -> Span:
        return Span(self.stretches[0].span.start, self.stretches[-1].span.end)

    @property
    def rates(self) -> list[Rate]:
        return [stretch.rates[self.charge] for stretch in self.stretches]


@dataclass(frozen=True)
class Schedule:
    stretches: Sequence[Stretch]

    def within(self, span: Span) -> list[Stretch]:
        overlaps = ((stretch, stretch.span.overlap(span)) for stretch in self.stretches)
        return [each if days == each.span else replace(each, span=days) for each, days in overlaps if days]

    def rate_periods(self, charge: Component, span: Span) -> Iterator[RatePeriod]:
        """Groups the span's stretches by one component's rate: a line splits only where its own rate changes."""
        at_one_rate: list[Stretch] = []
        for stretch in self.within(span):
            if at_one_rate and stretch.value(charge) != at_one_rate[-1].value(charge):
                yield RatePeriod(charge, at_one_rate)
                at_one_rate = []
            if charge in stretch.rates:
                at_one_rate.append(stretch)
        if at_one_rate:
            yield RatePeriod(charge, at_one_rate)

    def change_days(self) -> list[date]:
        """Days on which a reading splits the use: the gas price changes (PGNiG pt 4.6.1) or,
        where the tariff says so, the variable rate (G.EN. pt 4.1.10)."""
        days = []
        for before, after in zip(self.stretches, self.stretches[1:], strict=False):
            charges = [Component.GAS]
            if any(side.tariff.anchors_on_variable_rate for side in after.sides):
                charges.append(Component.VARIABLE)
            if any(before.value(charge) != after.value(charge) for charge in charges):
                days.append(after.span.start)
        return days


def build_schedule(supply: Supply, period: Span, *, ahead_until: date | None = None) -> Schedule:
    """Cuts the period into stretches, on each of which no rate changes.

    Every day of `period` needs a tariff. Later days take the last known rates where theirs are unknown.
    """
    if not (supply.seller or supply.operator):
        raise BadTerms(N_("A bill needs a seller, an operator or both."))
    whole = Span(period.start, max(period.end, ahead_until or period.end))
    stretches: list[Stretch] = []
    for span in whole.cut_at([period.end, *_boundaries(supply)]):
        terms = in_force(supply.terms, span.start)
        if terms is None:
            raise NoTariff(N_("No tariff group is set for %(day)s."), day=span.start)
        last = stretches[-1] if span.start >= period.end else None
        seller = _side(supply.seller, terms.seller_group, span.start, last.seller if last else None)
        operator = _side(supply.operator, terms.operator_group, span.start, last.operator if last else None)
        prepaid = terms.prepaid or any(side.group.prepaid for side in (seller, operator) if side)
        rates = _rates(supply, terms, seller, operator, prepaid=prepaid)
        stretches.append(Stretch(span, terms, seller, operator, prepaid, rates))
    return Schedule(stretches)


def stretch_on(supply: Supply, day: date) -> Stretch:
    """Gives the rates of one day, or refuses if no tariff covers it."""
    return build_schedule(supply, single_day(day)).stretches[0]


def find_stretch(supply: Supply, day: date) -> Stretch | None:
    """Gives the rates of one day, or None if no tariff covers it."""
    try:
        return stretch_on(supply, day)
    except (NoTariff, BadTerms):
        return None


def short_term_factor(tariff: Tariff, contract: Span) -> Decimal:
    """The multiplier of the fixed rate on a contract for under a year (GLOSBE pt 11.5-11.6)."""
    if contract.start == date.min or contract.end == date.max:
        raise BadTerms(N_("A short-term contract needs its first and its last day."))
    if contract.end >= add_months(contract.start, 12):
        raise BadTerms(N_("A short-term contract lasts less than a year."))
    is_a_quarter = contract.end >= add_months(contract.start, 3)
    factor = tariff.short_term_from_quarter if is_a_quarter else tariff.short_term_under_quarter
    if factor is None:
        raise NoTariff(N_("%(tariff)s has no rates for short-term contracts."), tariff=tariff.name)
    return factor


def _boundaries(supply: Supply) -> Iterator[date]:
    yield from (terms.valid_from for terms in supply.terms)
    for provider in filter(None, (supply.seller, supply.operator)):
        for tariff in provider.tariffs:
            for span in (tariff.span, *(limit.span for limit in tariff.limits)):
                yield from (span.start, span.end)
            yield from (doubt.since for doubt in tariff.doubts)


def _side(provider: Provider | None, code: str, day: date, last_known: Side | None) -> Side | None:
    if provider is None:
        return None
    if last_known and not ((tariff := provider.find(day)) and code in tariff.groups):
        old = last_known.tariff
        return Side(old, old.groups.get(code, last_known.group), min(day, old.span.end - DAY))
    tariff = provider.on(day)
    if code not in tariff.groups:
        if not code:
            raise NoTariff(N_("No tariff group is set for %(day)s."), day=day)
        raise NoTariff(N_("%(tariff)s has no group %(group)s."), tariff=tariff.name, group=code)
    return Side(tariff, tariff.groups[code], day)


def _rates(
    supply: Supply, terms: Terms, seller: Side | None, operator: Side | None, *, prepaid: bool
) -> dict[Component, Rate]:
    gas_column = Price.GAS_HEATING if terms.excise == Excise.HEATING else Price.GAS_EXEMPT
    by_capacity = operator and Price.CAPACITY in operator.group.prices
    energy_topic = Topic.PREPAID if prepaid else Topic.ENERGY
    wanted = [
        (Component.GAS, seller, gas_column, energy_topic),
        (Component.VARIABLE, operator, Price.VARIABLE, Topic.CAPACITY if by_capacity else energy_topic),
    ]
    # Prepaid gas bears no charge that is independent of use (PGNiG pt 5.6, GLOSBE pt 4.2.3 c).
    if not prepaid:
        wanted += [
            (Component.SUBSCRIPTION, seller, Price.SUBSCRIPTION, Topic.MONTHLY),
            (Component.TRADE_FEE, seller, Price.TRADE_FEE, Topic.MONTHLY),
            (Component.FIXED, operator, Price.FIXED, Topic.MONTHLY),
            (Component.CAPACITY, operator, Price.CAPACITY, Topic.CAPACITY),
        ]
    rates = {
        charge: _rate(side, column, topic)
        for charge, side, column, topic in wanted
        if side and column in side.group.prices
    }
    if operator and supply.short_term and Component.CAPACITY in rates:
        factor = short_term_factor(operator.tariff, supply.agreed_span)
        rate = _rate(operator, Price.CAPACITY, Topic.CAPACITY, Topic.SHORT_TERM)
        rates[Component.CAPACITY] = replace(rate, value=padded(rate.value * factor, 3), short_term_factor=factor)
    return rates


def _rate(side: Side, column: Price, *topics: Topic) -> Rate:
    tariff = side.tariff
    key = (side.group.code, column, topics, side.day if tariff.limits or tariff.doubts else None)
    if key not in tariff.memo:
        tariff.memo[key] = _find_rate(side, column, topics)
    return tariff.memo[key]


def _find_rate(side: Side, column: Price, topics: Sequence[Topic]) -> Rate:
    tariff = side.tariff
    value, limit = tariff.price(side.group, column, side.day)
    source = Source(
        tariff=tariff.name,
        group=side.group.code,
        price_clause=limit.clause if limit else side.group.clause,
        rule_clause=", ".join(filter(None, map(tariff.clauses.get, topics))),
        limit=limit.name if limit else "",
        tariff_id=tariff.id,
    )
    return Rate(value, source, tariff.doubts_about(column, limit, on=side.day), tariff.clauses.get(Topic.CHANGE, ""))
