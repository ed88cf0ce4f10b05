from datetime import date
from fractions import Fraction
from itertools import accumulate, pairwise
from math import floor

from hypothesis import given
from hypothesis import strategies as st

from billing.invoices.past_use import Billed, comparison, last_twelve_months
from tariffs.rules.periods import DAY, Span


@given(st.integers(0, 400), st.lists(st.tuples(st.integers(1, 200), st.integers(0, 50_000)), min_size=1, max_size=14))
def test_the_chart_shares_use_among_months_by_days(offset, uses):
    edges = [date(2023, 1, 1) + days * DAY for days in accumulate([offset, *(days for days, _kwh in uses)])]
    periods = [Billed(Span(*ends), 0, kwh) for ends, (_days, kwh) in zip(pairwise(edges), uses, strict=True)]
    daily = {
        each.span.start + index * DAY: Fraction(each.kwh, each.span.days)
        for each in periods
        for index in range(each.span.days)
    }
    _earlier, months = comparison(periods, periods[-1].span)
    for month in months:
        shares = [kwh for day, kwh in daily.items() if day.replace(day=1) == month.month]
        assert month.kwh == (floor(sum(shares) + Fraction(1, 2)) if shares else None)
    in_the_portal = [before and before.kwh for _month, _now, before in last_twelve_months(periods, edges[-1])]
    assert [month.kwh_a_year_earlier for month in months] == in_the_portal
