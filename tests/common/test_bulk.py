"""What goes past the ORM must come out as the ORM would have made it."""

import gc
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.contrib.auth.models import User

from config.common import bulk
from customers.models import Customer, Meter, Point, Reading
from tariffs.models import CalorificArea

pytestmark = pytest.mark.django_db
DAY, MOMENT = date(2026, 3, 1), datetime(2026, 3, 1, 23, 30, tzinfo=UTC)


def fields_of(row, *, but=()):
    return {each.attname: getattr(row, each.attname) for each in row._meta.concrete_fields if each.name not in but}


@pytest.fixture
def point():
    return Point.objects.create(number="P-1", address="ul. Próbna 1", area=CalorificArea.objects.create(code="X"))


def test_rows_get_their_own_keys_after_the_last_row_was_deleted():
    Customer.objects.create(number=1, name="Usunięta", address="a").delete()
    new = [Customer(number=number, name=f"Żółć\t\\N {number}", address="a") for number in (7, 5, 6)]

    bulk.create(new)
    later = Customer.objects.create(number=8, name="Późniejsza", address="a")

    assert [fields_of(each) for each in Customer.objects.order_by("pk")] == [fields_of(each) for each in (*new, later)]


def test_a_row_refers_to_one_that_was_stored_after_it_was_assigned(point):
    meter = Meter(point=point, serial="G-1", installed_on=DAY)
    reading = Reading(
        meter=meter, date=DAY, value=5, kind=Reading.Kind.SELF, entered_at=MOMENT, kwh_per_m3=Decimal("11.123456")
    )

    bulk.create([meter])
    bulk.create([reading])

    (loaded,) = bulk.load(Reading.objects.all())
    assert fields_of(loaded) == fields_of(Reading.objects.get(meter=meter)) == fields_of(reading)
    assert (loaded.meter, loaded._state.adding, bool(loaded.photo)) == (meter, False, False)


def test_a_row_may_not_refer_to_one_that_is_not_stored(point):
    with pytest.raises(ValueError, match="not stored"):
        bulk.create([Reading(meter=Meter(point=point), date=DAY, value=5, entered_at=MOMENT)])


def test_history_says_who_added_each_row_and_what_it_held():
    clerk = User.objects.create(username="clerk")
    Customer.objects.create(number=1, name="Dawna", address="a")
    new = [Customer(number=number, name=f"Nowa {number}", address="b", is_business=True) for number in (2, 3)]

    bulk.create_with_history(new, by=clerk)

    assert Customer.history.count() == 3
    for customer in new:
        record = customer.history.get()
        assert (record.history_type, record.history_user) == ("+", clerk)
        assert record.history_date >= Customer.history.get(number=1).history_date
        assert fields_of(record.instance, but=["activation_code"]) == fields_of(customer, but=["activation_code"])


def test_garbage_is_collected_again_after_a_batch_that_fails():
    with pytest.raises(ZeroDivisionError), bulk.without_garbage_collection():
        _ = 1 / gc.isenabled()

    assert gc.isenabled()


def test_a_new_row_is_as_its_model_would_make_it(point):
    given = {"point": point, "serial": "G-1", "installed_on": DAY}
    meter = bulk.new(Meter, **given)
    first, second = (bulk.new(Customer, number=number, user=None) for number in (1, 2))

    assert (fields_of(meter), meter._state.adding) == (fields_of(Meter(**given)), True)
    assert meter.point is point
    assert fields_of(first, but=["activation_code"]) == fields_of(Customer(number=1), but=["activation_code"])
    assert first.activation_code != second.activation_code
    with pytest.raises(TypeError, match="colour"):
        bulk.new(Meter, colour="red")


@pytest.mark.parametrize("count", [1, 53, 120])
def test_any_number_of_rows_is_written_and_loaded_with_what_they_refer_to(point, count, django_assert_num_queries):
    new = [Meter(point=point, serial=f"G-{at}", installed_on=DAY, is_converter=at % 2 == 0) for at in range(count)]
    bulk.create(new)

    with django_assert_num_queries(1):
        loaded = bulk.load(Meter.objects.filter(pk__in=bulk.among([each.pk for each in new])), point={point.pk: point})
        assert all(each.point is point for each in loaded)
        assert bulk.load(Meter.objects.filter(pk__in=bulk.among([]))) == []
    assert [fields_of(each) for each in loaded] == [fields_of(each) for each in new]


def test_a_row_brings_the_one_that_it_refers_to_along(point, django_assert_num_queries):
    Meter.objects.create(point=point, serial="G-1", installed_on=DAY)

    with django_assert_num_queries(1):
        (meter,) = bulk.load(Meter.objects.all(), along="point")
        assert (meter.serial, fields_of(meter.point)) == ("G-1", fields_of(point))
