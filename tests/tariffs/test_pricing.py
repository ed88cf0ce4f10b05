"""What holds for every bill, whatever its dates and readings."""

from collections import Counter
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.rules.bill import Component
from tariffs.rules.charges.connection import instalments
from tariffs.rules.facts import BillFacts, MeterState, Supply, Terms, VatRate
from tariffs.rules.periods import DAY, Span, gas_day, month_of
from tariffs.rules.pricing import price_bill
from tariffs.rules.printed import PRINTED_GROUP, printed_provider
from tariffs.rules.tariff import Price

ORIGIN = date(2024, 1, 1)
days = st.integers(0, 500).map(lambda count: ORIGIN + count * DAY)
factors = st.integers(9000, 13000).map(lambda thousandths: Decimal(thousandths).scaleb(-3))
change_days = st.lists(days, max_size=4, unique=True)


@st.composite
def readings(draw):
    """A contract's whole life, from its first reading to its last."""
    dates = sorted(draw(st.lists(days, min_size=2, max_size=8, unique=True)))
    volumes = draw(st.lists(st.integers(0, 900), min_size=len(dates), max_size=len(dates)))
    return [MeterState(day, m3) for day, m3 in zip(dates, accumulate(volumes), strict=True)]


def provider(per_kwh, monthly, changes):
    starts = enumerate([date.min, *changes])
    return printed_provider("", {day: {per_kwh: Decimal(20 + n), monthly: Decimal(7 + n)} for n, day in starts})


def bills(states, *, factor, changes, end_known_ahead=True):
    """One bill between each two readings, each knowing what the one before charged."""
    seller, operator = (
        provider(Price.GAS_EXEMPT, Price.SUBSCRIPTION, changes),
        provider(Price.VARIABLE, Price.FIXED, changes),
    )
    charged_until = None
    for opening, closing in pairwise(states):
        end = states[-1].day if end_known_ahead or closing is states[-1] else None
        bill = price_bill(
            BillFacts(
                period=Span(opening.day, closing.day),
                issued=closing.day,
                supply=Supply(seller, operator, [Terms(date.min, PRINTED_GROUP, PRINTED_GROUP)], states[0].day, end),
                states=[opening, closing],
                vat_rates=[VatRate(date.min, Decimal(23))],
                conversion_factor=factor,
                fixed_charged_until=charged_until,
            )
        )
        charged_until = bill.fixed_charged_until
        yield bill


@given(readings(), factors, change_days)
def test_the_parts_of_a_bill_add_up(states, factor, changes):
    for bill in bills(states, factor=factor, changes=changes):
        assert abs(bill.energy_kwh - bill.volume_m3 * factor) <= Decimal("0.5")
        for charge in (Component.GAS, Component.VARIABLE):
            lines = [line for line in bill.lines if line.charge == charge]
            assert [line.span for line in lines] == bill.period.cut_at(changes)
            assert sum(line.quantity for line in lines) == bill.energy_kwh
            assert all(line.quantity >= 0 for line in lines)
        assert bill.net == sum(line.net for line in bill.lines)
        assert abs(bill.vat - bill.net * Decimal("0.23")) <= Decimal("0.005")


@given(readings(), change_days, st.booleans())
def test_however_a_contract_is_cut_into_periods_each_month_is_charged_once(states, changes, end_known_ahead):
    charged = {Component.SUBSCRIPTION: Counter(), Component.FIXED: Counter()}
    for bill in bills(states, factor=Decimal(11), changes=changes, end_known_ahead=end_known_ahead):
        for line in (line for line in bill.lines if line.charge.is_monthly):
            for share in line.working.months:
                charged[line.charge][share.month] += Fraction(share.days, share.of_days) * (-1 if line.net < 0 else 1)
    contract = Span(states[0].day, states[-1].day)
    assert charged[Component.SUBSCRIPTION] == {month.start: 1 for month in contract.months()}
    assert charged[Component.FIXED] == {
        month.start: Fraction(month.overlap(contract).days, month.days) for month in contract.months()
    }


@given(st.integers(1, 10**8), st.integers(1, 60))
def test_instalments_add_up_and_differ_by_a_grosz_at_most(grosze, count):
    parts = instalments(Decimal(grosze).scaleb(-2), count)
    assert (len(parts), sum(parts) * 100) == (count, grosze)
    assert max(parts) - min(parts) <= Decimal("0.01")


@pytest.mark.parametrize(("month", "hours"), [(1, 744), (2, 672), (3, 743), (10, 745)])
def test_hours_are_those_that_really_pass(month, hours):
    assert month_of(date(2026, month, 1)).hours == hours


@pytest.mark.parametrize(
    ("moment", "day"),
    [
        ("2026-03-01T05:59+01:00", "2026-02-28"),
        ("2026-03-01T06:00+01:00", "2026-03-01"),
        ("2026-07-01T04:00Z", "2026-07-01"),
    ],
)
def test_a_gas_day_begins_at_six_in_warsaw(moment, day):
    assert str(gas_day(datetime.fromisoformat(moment))) == day
