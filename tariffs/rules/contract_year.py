"""The yearly quantity that qualifies a point, and the days on which groups and capacity may change."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from fractions import Fraction

from tariffs.rules.facts import MeterState
from tariffs.rules.parameters import ContractYear, Parameters
from tariffs.rules.periods import Span, add_months, month_of
from tariffs.rules.rounding import to_whole
from tariffs.rules.seasons import Season

YEAR_DAYS = 365


class Basis(StrEnum):
    OPERATOR = "operator"
    TWELVE_MONTHS = "twelve_months"
    DAILY_MEAN = "daily_mean"
    EXTRAPOLATED = "extrapolated"
    DECLARED = "declared"
    RECONNECTED = "reconnected"


def yearly_quantity(
    readings: Sequence[MeterState],
    *,
    contract: Span,
    parameters: Parameters,
    season: Season,
    declared_m3: int,
    operators_m3: int | None = None,
    reconnected_on: date | None = None,
) -> tuple[int, Basis]:
    """`readings` are the operator's, from the contract's opening to the qualifying one (PGNiG pt 3.3.3-3.3.4, 3.3.9)."""
    if contract.days <= YEAR_DAYS:
        return declared_m3, Basis.DECLARED
    if operators_m3 is not None:
        return operators_m3, Basis.OPERATOR
    if reconnected_on:
        # Use through the former connection says nothing of the new one (pt 3.3.4.3).
        if (readings[-1].day - reconnected_on).days < YEAR_DAYS:
            return declared_m3, Basis.RECONNECTED
        readings = [each for each in readings if each.day >= reconnected_on]
    first, qualifying = readings[0], readings[-1]
    if (qualifying.day - contract.start).days >= YEAR_DAYS:
        year_ago = add_months(qualifying.day, -12)
        gap = parameters.qualifying_gap_days or YEAR_DAYS
        if far_enough := [each for each in readings if (qualifying.day - each.day).days >= gap]:
            nearest = min(far_enough, key=lambda each: abs(each.day - year_ago))
            used = qualifying.m3 - nearest.m3
            if nearest.day == year_ago:
                return used, Basis.TWELVE_MONTHS
            return to_whole(Fraction(used * YEAR_DAYS, (qualifying.day - nearest.day).days)), Basis.DAILY_MEAN
    measured = Span(first.day, qualifying.day)
    if parameters.extrapolate_from_days and measured.days >= parameters.extrapolate_from_days:
        return to_whole((qualifying.m3 - first.m3) / season.share(measured)), Basis.EXTRAPOLATED
    return declared_m3, Basis.RECONNECTED if reconnected_on else Basis.DECLARED


def year_rule(parameters: Parameters, *, large: bool, recorder: bool) -> ContractYear:
    if recorder and parameters.year_with_recorder:
        return parameters.year_with_recorder
    return parameters.year_above_110 if large else parameters.year_up_to_110


def contract_year(day: date, rule: ContractYear, *, start: date, qualified_on: date | None) -> Span:
    """The contract year that holds `day`. Until the first qualifying reading, years run from the contract's start."""
    anchor = start
    if rule == ContractYear.OCTOBER:
        anchor = date(start.year, 10, 1)
    elif rule == ContractYear.AFTER_READING and qualified_on:
        anchor = month_of(qualified_on).end
    years = day.year - anchor.year
    if add_months(anchor, 12 * years) > day:
        years -= 1
    return Span(add_months(anchor, 12 * years), add_months(anchor, 12 * (years + 1)))


def choice_takes_effect(declared_on: date, *, cutoff_day: int) -> date:
    """From next month if declared by the cut-off day, else from the month after (PGNiG pt 3.3.6)."""
    return add_months(declared_on.replace(day=1), 1 if declared_on.day <= cutoff_day else 2)


def last_day_to_order(year_start: date, *, month: int, day: int) -> date:
    """The last such day before the contract year begins (PGE pt 3.2.6). A shorter month gives its last day."""
    days = (add_months(date(year, 1, day), month - 1) for year in (year_start.year, year_start.year - 1))
    return next(each for each in days if each < year_start)
