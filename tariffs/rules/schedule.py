"""Which rates a contract pays on which days."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import chain, groupby, pairwise, repeat

from config.common.refusal import N_, Message, Refusal
from tariffs.rules.bill import Component, OwnRate, PartShare, Source
from tariffs.rules.errors import BadTerms, NoTariff
from tariffs.rules.excise import find_excise_rate, no_excise_rate
from tariffs.rules.facts import Supply, Terms
from tariffs.rules.offers import OWN_GROUP, OwnPrice, Part, check_parts_add_up
from tariffs.rules.parameters import Forecasts, Parameters
from tariffs.rules.periods import DAY, Span, add_months, in_force, single_day
from tariffs.rules.rounding import padded
from tariffs.rules.tariff import SMALL_CAPACITY, Excise, Gas, Group, Price, Provider, Tariff, Topic

_GAS_COLUMNS = {Excise.EXEMPT: Price.GAS_EXEMPT, Excise.HEATING: Price.GAS_HEATING}


@dataclass(frozen=True, slots=True)
class Rate:
    value: Decimal
    source: Source
    unconfirmed: tuple[Message, ...] = ()
    change_clause: str = ""
    short_term_factor: Decimal | None = None
    # Of gas:
    excise: Excise | None = None
    part: PartShare | None = None
    # Why the day has no price. The value is then the last known one if `is_last_known`, and otherwise means nothing.
    missing: Refusal | None = None
    is_last_known: bool = False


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
    # Where gas is in parts, `seller` and `rates` are those of the first.
    rates: Mapping[Component, Rate]
    other_parts: Sequence[tuple[Side, Rate]] = ()

    @property
    def sellers(self) -> list[Side]:
        """One for each part."""
        return [self.seller, *(side for side, _rate in self.other_parts)] if self.seller else []

    @property
    def gas_rates(self) -> list[Rate]:
        """One for each part."""
        first = self.rates.get(Component.GAS)
        return [first, *(rate for _side, rate in self.other_parts)] if first else []

    @property
    def sides(self) -> list[Side]:
        return [side for side in (self.seller, self.operator) if side]

    @property
    def leading(self) -> Side:
        """With a seller, the seller's rules decide."""
        return self.sides[0]

    @property
    def gas(self) -> Gas:
        return next((side.group.gas for side in self.sides if side.group.gas), Gas.E)

    @property
    def is_large(self) -> bool:
        return (self.terms.capacity or 0) > SMALL_CAPACITY

    def value(self, charge: Component) -> Decimal | None:
        return self.rates[charge].value if charge in self.rates else None

    def rate(self, charge: Component, part: int = 0) -> Rate | None:
        """Gives a component's rate. Parts are counted from zero, and only gas has more than one."""
        if not part:
            return self.rates.get(charge)
        return self.other_parts[part - 1][1] if part <= len(self.other_parts) else None


@dataclass(frozen=True)
class RatePeriod:
    """Neighbouring stretches in which one charge keeps one rate: an invoice line to be."""

    charge: Component
    stretches: Sequence[Stretch]
    part: int = 0

    @property
    def span(self) -> Span:
        return Span(self.stretches[0].span.start, self.stretches[-1].span.end)

    @property
    def rates(self) -> list[Rate]:
        return [rate for stretch in self.stretches if (rate := stretch.rate(self.charge, self.part))]


@dataclass(frozen=True)
class Schedule:
    stretches: Sequence[Stretch]

    def within(self, span: Span) -> list[Stretch]:
        overlaps = ((stretch, stretch.span.overlap(span)) for stretch in self.stretches)
        return [each if days == each.span else replace(each, span=days) for each, days in overlaps if days]

    def rate_periods(self, charge: Component, span: Span) -> Iterator[RatePeriod]:
        """Groups the span's stretches by one component's rate, part by part: a line splits only where its own rate changes."""
        if not any(charge in each.rates for each in self.stretches):
            return
        stretches = self.within(span)
        others = max((len(each.other_parts) for each in stretches), default=0) if charge == Component.GAS else 0
        for part in range(others + 1):
            for key, alike in groupby(stretches, key=partial(_line_key, charge=charge, part=part)):
                if key:
                    yield RatePeriod(charge, list(alike), part)

    def change_days(self) -> list[date]:
        """Days on which a reading splits the use: a price of gas changes (PGNiG pt 4.6.1), an indexed month begins or,
        where the tariff says so, the variable rate changes (G.EN. pt 4.1.10)."""
        days = []
        for before, after in pairwise(self.stretches):
            by_variable = any(side.tariff.anchors_on_variable_rate for side in after.sides)
            is_indexed = any(rate.source.own and rate.source.own.index for rate in after.gas_rates)
            if (
                _gas_keys(before) != _gas_keys(after)
                or (is_indexed and after.span.start.day == 1)
                or (by_variable and before.value(Component.VARIABLE) != after.value(Component.VARIABLE))
            ):
                days.append(after.span.start)
        return days


def _line_key(stretch: Stretch, charge: Component, part: int) -> tuple[object, ...] | None:
    """What stays the same along one line."""
    rate = stretch.rate(charge, part)
    return (rate.value, rate.excise, rate.part) if rate else None


def _gas_keys(stretch: Stretch) -> list[object]:
    return [_line_key(stretch, Component.GAS, part) for part in range(len(stretch.other_parts) + 1)]


def build_schedule(supply: Supply, period: Span, *, ahead_until: date | None = None) -> Schedule:
    """Cuts the period into stretches, on each of which no rate changes.

    Every day of `period` needs a tariff. Later days take the last known rates where theirs are unknown.
    """
    if not (supply.seller or supply.operator):
        raise BadTerms(N_("A bill needs a seller, an operator or both."))
    whole = Span(period.start, max(period.end, ahead_until or period.end))
    stretches: list[Stretch] = []
    is_plain = not (supply.short_term or any(terms.parts for terms in supply.terms))
    for span in whole.cut_at([period.end, *_boundaries(supply, whole)]):
        terms = in_force(supply.terms, span.start)
        if terms is None:
            raise NoTariff(N_("No tariff group is set for %(day)s."), day=span.start)
        last = stretches[-1] if span.start >= period.end else None
        stretches.append((_plain_stretch if is_plain else _stretch)(supply, terms, span, last))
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


def steady_spans(supply: Supply, span: Span) -> list[Span]:
    """Cuts the span wherever a rate may change, so that any day of a piece can stand for all of it."""
    return list(span.cut_at(_boundaries(supply, span)))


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


def _boundaries(supply: Supply, whole: Span) -> Iterator[date]:
    yield from (terms.valid_from for terms in supply.terms)
    parts = [part for terms in supply.terms for part in terms.parts]
    for provider in filter(None, (supply.seller, supply.operator, *(part.price_list for part in parts))):
        for tariff in provider.tariffs:
            for span in (tariff.span, *(limit.span for limit in tariff.limits)):
                yield from (span.start, span.end)
            yield from (doubt.since for doubt in tariff.doubts)
    for own in filter(None, (part.own_price for part in parts)):
        yield own.until
        yield from (rate.valid_from for rate in supply.excise_rates)
        if own.index:
            yield from (month.start for month in whole.months())


def _plain_stretch(supply: Supply, terms: Terms, span: Span, last: Stretch | None) -> Stretch:
    """As `_stretch`, for a contract whose rates follow from its groups alone, and so are those of many others."""
    provider = supply.seller or supply.operator
    assert provider is not None
    known = last and tuple((id(side.tariff), side.group.code) for side in last.sides)
    groups = (terms.seller_group, terms.operator_group, terms.excise, terms.prepaid, supply.gas)
    key = (id(supply.seller), id(supply.operator), groups, span.start, known)
    if key not in provider.memo:
        # The operator is kept with it, so that no other object can come by its id.
        provider.memo[key] = _stretch(supply, terms, span, last), supply.operator
    like = provider.memo[key][0]
    return Stretch(span, terms, like.seller, like.operator, like.prepaid, like.rates, like.other_parts)


def _stretch(supply: Supply, terms: Terms, span: Span, last: Stretch | None) -> Stretch:
    """Finds the rates of days on which none changes. Those of `last` stand in where they are unknown."""
    day, parts = span.start, terms.all_parts if supply.seller else ()
    if terms.parts:
        check_parts_add_up(part.share for part in terms.parts)
    known = chain(last.sellers if last else (), repeat(None))
    sellers = [_seller_side(supply, part, day, last_known) for part, last_known in zip(parts, known, strict=False)]
    last_operator = last.operator if last else None
    operator = _side(supply.operator, terms.operator_group, day, last_operator) if supply.operator else None
    groups = [side.group for side in (*sellers, operator) if side]
    prepaid = terms.prepaid or any(group.prepaid for group in groups)
    gas = supply.gas or next((group.gas for group in groups if group.gas), Gas.E)

    gas_rates, below = [], Decimal()
    for number, (part, side) in enumerate(zip(parts, sellers, strict=True), 1):
        if own := part.own_price_on(day):
            rate = _own_gas_rate(supply, own, side, excise=part.excise, gas=gas, day=day)
        elif (column := _GAS_COLUMNS[part.excise]) in side.group.prices:
            rate = _rate(side, column, Topic.PREPAID if prepaid else Topic.ENERGY)
        else:
            # Printed rates may leave the gas out.
            break
        gas_rates.append(replace(rate, part=PartShare(number, part.share, below)) if len(parts) > 1 else rate)
        below += part.share

    rates = {Component.GAS: gas_rates[0]} if gas_rates else {}
    # Prepaid gas bears no charge that is independent of use (PGNiG pt 5.6).
    if parts and not prepaid:
        rates |= _monthly_fees(sellers[0], parts[0].own_price_on(day))
    if operator:
        rates |= _distribution_rates(supply, operator, prepaid=prepaid)
    others = list(zip(sellers[1:], gas_rates[1:], strict=True))
    return Stretch(span, terms, sellers[0] if sellers else None, operator, prepaid, rates, others)


def _seller_side(supply: Supply, part: Part, day: date, last_known: Side | None) -> Side:
    provider = part.price_list or supply.seller
    assert provider is not None
    if not part.own_price_on(day):
        return _side(provider, part.group, day, last_known)
    # An own price replaces a tariff's prices, not its rules on readings and estimates.
    tariff = provider.find(day)
    if tariff and part.group in tariff.groups:
        return Side(tariff, tariff.groups[part.group], day)
    ruling = tariff or (supply.operator and supply.operator.find(day))
    group = Group(OWN_GROUP, {}, gas=supply.gas, forecasts=Forecasts.MONTHLY, has_criteria=False)
    parameters = ruling.parameters if ruling else Parameters()
    return Side(Tariff(provider.name, Span(date.min, date.max), {OWN_GROUP: group}, parameters=parameters), group, day)


def _side(provider: Provider, code: str, day: date, last_known: Side | None) -> Side:
    if last_known and last_known.group.prices and not ((tariff := provider.find(day)) and code in tariff.groups):
        old = last_known.tariff
        return Side(old, old.groups.get(code, last_known.group), min(day, old.span.end - DAY))
    tariff = provider.on(day)
    if code not in tariff.groups:
        if not code:
            raise NoTariff(N_("No tariff group is set for %(day)s."), day=day)
        raise NoTariff(N_("%(tariff)s has no group %(group)s."), tariff=tariff.name, group=code)
    return Side(tariff, tariff.groups[code], day)


def _own_gas_rate(supply: Supply, own: OwnPrice, side: Side, *, excise: Excise, gas: Gas, day: date) -> Rate:
    known, missing = own.on(day)
    if known and excise == Excise.HEATING:
        if tax := find_excise_rate(supply.excise_rates, gas, day):
            known = replace(known, excise=tax.gr_per_kwh)
        else:
            known, missing = None, no_excise_rate(gas, day)
    reached = known or OwnRate()
    source = _own_source(side, reached)
    return Rate(reached.gr_per_kwh, source, excise=excise, missing=missing, is_last_known=bool(known and missing))


def _own_source(side: Side, reached: OwnRate) -> Source:
    return Source(tariff="", group=side.group.code, price_clause="", rule_clause="", own=reached)


def _monthly_fees(seller: Side, own: OwnPrice | None) -> dict[Component, Rate]:
    if own and own.trade_fee is not None:
        return {Component.TRADE_FEE: Rate(padded(own.trade_fee, 2), _own_source(seller, OwnRate()))}
    if own:
        return {}
    fees = ((Component.SUBSCRIPTION, Price.SUBSCRIPTION), (Component.TRADE_FEE, Price.TRADE_FEE))
    return {charge: _rate(seller, column, Topic.MONTHLY) for charge, column in fees if column in seller.group.prices}


def _distribution_rates(supply: Supply, operator: Side, *, prepaid: bool) -> dict[Component, Rate]:
    prices, energy_topic = operator.group.prices, Topic.PREPAID if prepaid else Topic.ENERGY
    wanted = [(Component.VARIABLE, Price.VARIABLE, Topic.CAPACITY if Price.CAPACITY in prices else energy_topic)]
    # Prepaid gas bears only the variable rate (GLOSBE pt 4.2.3 c).
    if not prepaid:
        wanted += [(Component.FIXED, Price.FIXED, Topic.MONTHLY), (Component.CAPACITY, Price.CAPACITY, Topic.CAPACITY)]
    rates = {charge: _rate(operator, column, topic) for charge, column, topic in wanted if column in prices}
    if supply.short_term and Component.CAPACITY in rates:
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
    doubts = tariff.doubts_about(column, limit, on=side.day)
    excise = next((use for use, its in _GAS_COLUMNS.items() if its == column), None)
    return Rate(value, source, doubts, tariff.clauses.get(Topic.CHANGE, ""), excise=excise)
