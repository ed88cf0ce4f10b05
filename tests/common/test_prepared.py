"""A prepared query gives what the ORM would, whatever its keys."""

from datetime import date
from decimal import Decimal

import pytest

from config.common.prepared import KEYS, Prepared
from tariffs.models import CalorificArea, CalorificValue

pytestmark = pytest.mark.django_db
JANUARY, FEBRUARY = date(2026, 1, 1), date(2026, 2, 1)


@pytest.fixture
def areas():
    areas = [CalorificArea.objects.create(code=code) for code in "ABC"]
    for area, kwh in zip(areas, ("11.1", "11.2", "11.3"), strict=True):
        for month in (JANUARY, FEBRUARY):
            CalorificValue.objects.create(area=area, month=month, kwh_per_m3=Decimal(kwh), published=date(2026, 3, 5))
    return areas


def test_keys_go_between_the_other_values_and_change_from_call_to_call(areas):
    rows = CalorificValue.objects.filter(month=JANUARY).filter(area__in=KEYS).exclude(area__code="B")
    query, (first, second, third) = Prepared(rows.values_list("month", "kwh_per_m3")), (each.pk for each in areas)
    assert query.values([first, second]) == [(JANUARY, Decimal("11.1"))]
    assert query.values([first, second, third]) == [(JANUARY, Decimal("11.1")), (JANUARY, Decimal("11.3"))]
    assert query.values([second]) == []


def test_no_keys_need_no_query(areas, django_assert_num_queries):
    query = Prepared(CalorificValue.objects.filter(area__in=KEYS), along="area")
    with django_assert_num_queries(0):
        assert query.load([]) == []


def test_each_call_reads_the_rows_as_they_are_now(areas, django_assert_num_queries):
    query = Prepared(CalorificValue.objects.filter(area__in=KEYS, month=FEBRUARY), along="area")
    (before,) = query.load([areas[0].pk])
    CalorificValue.objects.update(kwh_per_m3=Decimal("10.9"))
    with django_assert_num_queries(1):
        (after,) = query.load([areas[0].pk])
        assert (before.kwh_per_m3, after.kwh_per_m3, after.area.code) == (Decimal("11.1"), Decimal("10.9"), "A")
