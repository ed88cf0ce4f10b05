"""The one pricing function, behind the invoice, the quote, the preview and the simulation."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from config.common.refusal import N_, Message
from tariffs.rules.bill import Bill, CapacityUse, Component, EnergyWorking, Line, MonthShare, Working
from tariffs.rules.conversion import conversion
from tariffs.rules.energy import Use, anchors
from tariffs.rules.errors import BadReadings, BadTerms
from tariffs.rules.facts import BillFacts, Supply
from tariffs.rules.months import MonthsCharged, months_charged, shares
from tariffs.rules.periods import Span, edge_of_month, in_force
from tariffs.rules.rounding import rounded, to_grosz
from tariffs.rules.schedule import RatePeriod, Schedule, Stretch, build_schedule
from tariffs.rules.vat import vat_on, vat_percent


def price_bill(facts: BillFacts) -> Bill:
    """Prices one period: its lines, each with its working and its clause, and the totals."""
    period, supply = facts.period, facts.supply
    if period.days <= 0:
        raise BadTerms(N_("The period must end after it starts."))
    if period.overlap(supply.span) != period:
        raise BadTerms(N_("The period reaches outside the contract."))
    charged = months_charged(
        period,
        contract=supply.span,
        fixed_charged_until=facts.fixed_charged_until,
        follows_prepaid=_follows_prepaid(supply, period.start),
    )
    schedule = build_schedule(supply, period, ahead_until=charged.until)
    stretches = schedule.within(period)
    first_large = next((stretch.span.start for stretch in stretches if stretch.is_large), None)
    if first_large and (edge := edge_of_month(first_large, after=period.start)) < period.end:
        raise BadReadings(
            N_("Above 110 kWh/h each month is billed on its own, and there is no reading for %(day)s."),
            day=edge,
        )
    unknown_prices = _unknown_prices(stretches, is_forecast=facts.is_forecast)
    readings = anchors(facts.states, period=period, change_days=schedule.change_days())
    factor, fallback = conversion(facts, last=stretches[-1], large=bool(first_large), months=len(charged.months))
    use = Use(readings, factor.factor)
    volume = use.m3_until(period.end)

    priced = list(_lines(facts, schedule, charged, use))
    nets = [line.net for _rated, line in priced]
    percent = vat_percent(facts.vat_rates, period.last_day)
    doubts = (doubt for rated, _line in priced for rate in rated.rates for doubt in rate.unconfirmed)
    return Bill(
        period=period,
        volume_m3=volume,
        conversion=factor,
        energy_kwh=use.kwh_of(volume),
        lines=tuple(line for _rated, line in priced),
        vat_percent=percent,
        net=sum(nets, Decimal("0.00")),
        vat=vat_on(nets, percent=percent, rounding=facts.vat_rounding),
        fixed_charged_until=charged.fixed_charged_until,
        unconfirmed=tuple(dict.fromkeys(doubts)),
        fallback=fallback,
        unknown_prices=unknown_prices,
    )


def _unknown_prices(stretches: Sequence[Stretch], *, is_forecast: bool) -> tuple[Message, ...]:
    """Refuses a day with no price of gas, unless a forecast can go by the last known one."""
    causes: dict[str, Message] = {}
    for rate in (rate for stretch in stretches for rate in stretch.gas_rates):
        if rate.missing:
            if not (is_forecast and rate.is_last_known):
                raise rate.missing
            causes[str(rate.missing)] = rate.missing
    return tuple(causes.values())


def _follows_prepaid(supply: Supply, day: date) -> bool:
    if not any(terms.prepaid for terms in supply.terms):
        return False
    earlier = Span(max(day.replace(day=1), supply.span.start), day)
    days = [earlier.start, *(terms.valid_from for terms in supply.terms if terms.valid_from in earlier)]
    return earlier.days > 0 and all((terms := in_force(supply.terms, each)) and terms.prepaid for each in days)


def _lines(facts: BillFacts, schedule: Schedule, charged: MonthsCharged, use: Use) -> Iterator[tuple[RatePeriod, Line]]:
    for rated in schedule.rate_periods(Component.GAS, facts.period):
        yield rated, _energy_line(rated, use)
    # In full for each started month, however few of its days the contract has (PGNiG pt 5.5).
    for fee in (Component.SUBSCRIPTION, Component.TRADE_FEE):
        for rated in schedule.rate_periods(fee, charged.subscription) if charged.subscription else ():
            yield rated, _monthly_line(rated, shares(rated.span, among=facts.supply.span))
    for rated in schedule.rate_periods(Component.VARIABLE, facts.period):
        yield rated, _energy_line(rated, use)
    # In proportion to the time of service (GLOSBE pt 4.2.9).
    for span, sign in ((charged.fixed, 1), (charged.refund, -1)):
        for rated in schedule.rate_periods(Component.FIXED, span) if span else ():
            yield rated, _monthly_line(rated, shares(rated.span), sign=sign)
    for rated in schedule.rate_periods(Component.CAPACITY, facts.period):
        yield rated, _capacity_line(rated)


def _energy_line(rated: RatePeriod, use: Use) -> Line:
    """Prices the kWh of one rate period."""
    rate = rated.rates[0]
    energy = use.between(rated.span, change_clause=rate.change_clause)
    return _line(rated, Decimal(energy.kwh_of(rate.part)), energy=energy)


def _monthly_line(rated: RatePeriod, months: tuple[MonthShare, ...], *, sign: int = 1) -> Line:
    """Prices the months of one rate period."""
    quantity = sum(1 if share.days == share.of_days else Fraction(share.days, share.of_days) for share in months)
    return _line(rated, rounded(sign * quantity, 4), months=months)


def _capacity_line(rated: RatePeriod) -> Line:
    """Contracted capacity times the period's hours (GLOSBE pt 4.2.3 b)."""
    uses = []
    for capacity, stretches in groupby(rated.stretches, key=lambda stretch: stretch.terms.capacity):
        if capacity is None:
            raise BadTerms(
                N_("Group %(group)s is charged by contracted capacity, which is not given."),
                group=rated.rates[0].source.group,
            )
        uses.append(CapacityUse(capacity, sum(stretch.span.hours for stretch in stretches)))
    return _line(rated, Decimal(sum(use.capacity * use.hours for use in uses)), capacity=tuple(uses))


def _line(
    rated: RatePeriod,
    quantity: Decimal,
    *,
    energy: EnergyWorking | None = None,
    months: tuple[MonthShare, ...] = (),
    capacity: tuple[CapacityUse, ...] = (),
) -> Line:
    rates = rated.rates
    rate = rates[0]
    amount = quantity * rate.value if rated.charge.is_monthly else quantity * rate.value / 100
    sources = tuple(dict.fromkeys(each.source for each in rates))
    working = Working(sources, energy, months, capacity, rate.short_term_factor, rate.excise, rate.part)
    return Line(rated.charge, rated.span, quantity, rate.value, to_grosz(amount), working)
