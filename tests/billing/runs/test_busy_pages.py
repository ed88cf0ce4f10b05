"""The pages that are opened most must not slow down as the base grows."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing import seed
from billing.ledger.payments import enter_payment
from billing.office.trends import trends
from config.common import clock, paging
from customers.models import Customer
from customers.search import matching_customers
from tests import world
from tests.world import day, text_of


@pytest.fixture(autouse=True)
def _ready(confirmed, travel):
    travel("2026-02-10")
    world.issuer()
    world.calorific()


def billed(count, **details):
    contracts = [world.contract(**details) for _ in range(count)]
    for contract in contracts:
        world.read(contract, "2026-02-01", 1100)
    world.bill()
    return contracts


@pytest.mark.parametrize(
    ("path", "most"), [("/", 40), ("/office/search/?q=zaneta", 9), ("/office/invoices/", 9), ("/office/customers/", 8)]
)
def test_query_counts_do_not_grow(path, most, staff, visitor):
    first = billed(2)[0]
    client = visitor(world.login_of(first)) if path == "/" else staff(seed.BILLING)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert client.get(path).status_code == 200
        return len(captured)

    queries()
    few = queries()
    billed(6)
    billed(2, customer=first.customer.number)
    assert queries() == few <= most


@pytest.mark.parametrize(
    ("typed", "is_found"),
    [
        ("zolc", True),
        ("ŻÓŁCIŃSKA łucja", True),
        ("nowak", True),
        ("600100200", True),
        ("lz@example.com", True),
        ("olc", False),
        ("łucja kowalska", False),
        ("%", False),
    ],
)
def test_search_goes_by_how_words_begin(typed, is_found):
    world.contract(name="Łucja Żółcińska-Nowak", email="lz@example.com", phone="+48 600 100 200")
    assert matching_customers(Customer.objects.all(), typed).exists() == is_found


def test_search_forgets_a_former_name():
    customer = world.contract().customer
    customer.name = "Żaneta Zmyślona"
    customer.save()
    assert [matching_customers(Customer.objects.all(), name).count() for name in ("przykladowa", "zmyslona")] == [0, 1]


def test_a_long_list_is_counted_only_some_way_ahead(staff, monkeypatch):
    monkeypatch.setattr(paging, "COUNTED_AHEAD", 30)
    Customer.objects.bulk_create(Customer(number=number, name="Fikcyjna") for number in range(1, 101))
    clerk = staff(seed.BILLING)
    assert "1 / 2+ Next → Found: 30+" in text_of(clerk.get("/office/customers/"))
    assert "4 / 4 Found: 100 " in text_of(clerk.get("/office/customers/?page=4"))
    assert "4 / 4 Found: 100 " in text_of(clerk.get("/office/customers/?page=999999999"))


def test_the_home_page_charts_revenue_volume_and_debt(travel, staff):
    first, _second = billed(2)
    travel("2026-03-05")
    invoice = first.invoices.get()
    enter_payment(
        invoice.issuer, first.customer, amount=Decimal(100), day=day("2026-03-02"), title="", key="k", by=None
    )
    # Each bill is 1 100 kWh and 244,45 zł.
    assert [[now for _month, now, _before in trend.rows[-3:]] for trend in trends(clock.today())] == [
        [0, 489, 0],
        [0, 2200, 0],
        [0, 489, 389],
    ]
    assert "Settled use, kWh" in text_of(staff(seed.BILLING).get("/office/"))
    assert "Settled use, kWh" not in text_of(staff(seed.TARIFFS).get("/office/"))
