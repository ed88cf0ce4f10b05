from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from tariffs.rules.contract_year import Basis, choice_takes_effect, contract_year, yearly_quantity
from tariffs.rules.estimation import estimate_use
from tariffs.rules.facts import MeterState
from tariffs.rules.parameters import ContractYear, Estimate, Parameters
from tariffs.rules.periods import Span
from tariffs.rules.readings import dial_size_if_rolled_over, is_surprising, settle_check_reading
from tariffs.rules.seasons import History, Season

day = date.fromisoformat
# October to March take 2/18 of a year each, the other months 1/18.
SEASON = Season({month: Decimal(1 if 4 <= month <= 9 else 2) for month in range(1, 13)})
JANUARY = Span(day("2026-01-01"), day("2026-02-01"))
PGNIG = Parameters(qualifying_gap_days=350, extrapolate_from_days=240)
GEN = Parameters(qualifying_gap_days=355, extrapolate_from_days=1)
PGE = Parameters(qualifying_gap_days=350, extrapolate_from_days=241)


def states(readings):
    return [MeterState(day(on), m3) for on, m3 in readings.items()]


def test_a_spans_share_of_the_year_follows_its_months_weights():
    assert SEASON.share(Span(day("2026-03-01"), day("2026-04-16"))) == Fraction(2, 18) + Fraction(1, 36)


LAST_JANUARY = {"2025-01-01": 0, "2025-02-01": 333, "2026-01-01": 2000}
LAST_AUTUMN = {"2025-09-01": 0, "2025-11-01": 300}
AROUND = {"2026-01-01": 0, "2026-03-01": 500}
GEN_LADDER = [Estimate.LAST_YEAR, Estimate.NEXT_PERIOD, Estimate.CAPACITY]


@pytest.mark.parametrize(
    ("ladder", "readings", "m3", "rung"),
    [
        (GEN_LADDER, LAST_JANUARY, 333, Estimate.LAST_YEAR),
        (GEN_LADDER, AROUND, 250, Estimate.NEXT_PERIOD),
        (GEN_LADDER, LAST_AUTUMN, 744 * 50 // 10, Estimate.CAPACITY),
        ([Estimate.DAILY_MEAN], LAST_JANUARY, 333, Estimate.DAILY_MEAN),
        ([Estimate.DAILY_MEAN], LAST_AUTUMN, 300 * 2 // 3, Estimate.DAILY_MEAN),
        ([Estimate.SEASONAL_MEAN], LAST_JANUARY, 2000 * 2 // 18, Estimate.SEASONAL_MEAN),
        ([Estimate.DAILY_MEAN], {"2025-12-25": 0, "2026-01-01": 900}, 3600 * 2 // 18, Estimate.DECLARED),
    ],
)
def test_an_estimate_takes_the_first_rung_that_the_facts_allow(ladder, readings, m3, rung):
    history = History(states(readings), SEASON)
    found = estimate_use(JANUARY, ladder, history=history, declared_m3=3600, capacity=50, kwh_per_m3=Decimal(10))
    assert found == (m3, rung)


@pytest.mark.parametrize(
    ("parameters", "readings", "m3", "basis"),
    [
        (PGNIG, {"2024-06-01": 0, "2025-01-01": 100, "2026-01-01": 1400}, 1300, Basis.TWELVE_MONTHS),
        # 350 days at 2 m³ are enough for PGNiG. G.EN. needs 355, so it goes back 400 days, at 3 m³.
        (PGNIG, {"2024-11-27": 0, "2025-01-16": 500, "2026-01-01": 1200}, 730, Basis.DAILY_MEAN),
        (GEN, {"2024-11-27": 0, "2025-01-16": 500, "2026-01-01": 1200}, 1095, Basis.DAILY_MEAN),
        # 240 days: 26/31 of May, four summer and three winter months, so 336/31 eighteenths of a year.
        (PGNIG, {"2025-05-06": 0, "2026-01-01": 336}, 31 * 18, Basis.EXTRAPOLATED),
        (PGE, {"2025-05-06": 0, "2026-01-01": 336}, 999, Basis.DECLARED),
        (PGNIG, {"2025-05-07": 0, "2026-01-01": 336}, 999, Basis.DECLARED),
        (GEN, {"2025-12-01": 0, "2026-01-01": 100}, 900, Basis.EXTRAPOLATED),
    ],
)
def test_the_yearly_quantity_follows_the_day_counts_of_the_tariff(parameters, readings, m3, basis):
    contract = Span(day(min(readings)), date.max)
    found = yearly_quantity(states(readings), contract=contract, parameters=parameters, season=SEASON, declared_m3=999)
    assert found == (m3, basis)


@pytest.mark.parametrize(("end", "found"), [("2026-01-01", (999, Basis.DECLARED)), ("2026-01-02", (5, Basis.OPERATOR))])
def test_the_operators_quantity_counts_unless_the_contract_is_for_365_days_at_most(end, found):
    readings, contract = states({"2025-01-01": 0, "2025-12-01": 70}), Span(day("2025-01-01"), day(end))
    given = {"declared_m3": 999, "operators_m3": 5}
    assert yearly_quantity(readings, contract=contract, parameters=PGNIG, season=SEASON, **given) == found


@pytest.mark.parametrize(
    ("rule", "qualified_on", "first_day"),
    [
        (ContractYear.OCTOBER, None, "2025-10-01"),
        (ContractYear.CONTRACT_START, day("2025-11-20"), "2025-04-15"),
        (ContractYear.AFTER_READING, None, "2025-04-15"),
        (ContractYear.AFTER_READING, day("2025-11-20"), "2025-12-01"),
    ],
)
def test_where_a_contract_year_begins(rule, qualified_on, first_day):
    year = contract_year(day("2026-03-10"), rule, start=day("2023-04-15"), qualified_on=qualified_on)
    assert (year.start, year.days) == (day(first_day), 365)


@pytest.mark.parametrize(("declared", "first_day"), [("2024-12-20", "2025-01-01"), ("2024-12-21", "2025-02-01")])
def test_a_choice_after_the_twentieth_waits_a_month_longer(declared, first_day):
    assert choice_takes_effect(day(declared), cutoff_day=20) == day(first_day)


@pytest.mark.parametrize(("checked", "billed"), [(990, 990), (1000, 1000), (1050, 1000), (1051, 1001)])
def test_a_self_reading_stands_if_the_rest_could_be_drawn_before_the_check(checked, billed):
    assert settle_check_reading(declared=1000, checked=checked, drawable_since=50) == billed


@pytest.mark.parametrize(
    ("before", "after", "digits", "size"),
    [(99950, 40, None, 10**5), (9950, 40, 4, 10**4), (9950, 40, None, None), (99950, 40, 6, None), (5000, 40, 4, None)],
)
def test_a_dial_rolls_over_only_from_its_top_tenth_to_its_lowest(before, after, digits, size):
    assert dial_size_if_rolled_over(before=before, after=after, digits=digits) == size


@pytest.mark.parametrize(
    ("used", "by_customer", "surprising"),
    [
        (1100, True, False),
        (1101, True, True),
        (20, True, False),
        (19, True, True),
        (0, False, False),
        (5001, False, True),
    ],
)
def test_what_is_surprising_where_300_were_expected(used, by_customer, surprising):
    assert is_surprising(used=used, expected=300, by_customer=by_customer) == surprising
