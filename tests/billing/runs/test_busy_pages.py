"""The pages that are opened most must not slow down as the base grows."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.audit.books import check_books
from billing.ledger.payments import enter_payment
from billing.office.trends import trends
from billing.onboarding import seed
from billing.runs.chores import CHORES
from config.common import clock, paging
from customers import search
from customers.models import Contract, Customer, SearchWord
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


@pytest.mark.parametrize("work", ["estimates", "interest", "forecasts", "books"])
def test_work_on_the_whole_base_makes_no_query_for_each_customer(work, travel):
    def queries(more):
        travel("2026-02-10")
        for invoice in (each.invoices.get() for each in billed(more)):
            paid = {"amount": invoice.gross, "day": invoice.issued_on, "title": "", "key": str(invoice.pk), "by": None}
            enter_payment(invoice.issuer, invoice.customer, **paid)
        Contract.objects.update(pays_forecasts=False)
        now = travel("2026-02-28")
        with CaptureQueriesContext(connection) as captured:
            assert not (check_books() if work == "books" else CHORES[work].do(now)[0])
        # A day with nothing due takes no lock.
        assert work == "books" or not [each for each in captured if "FOR NO KEY UPDATE" in each["sql"]]
        return len(captured)

    assert queries(2) >= queries(4)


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


def namesakes(numbers, name="Żaneta Zmyślona"):
    customers = Customer.objects.bulk_create(
        Customer(number=number, name=name, address="ul. Zmyślna 1, Przykładowo") for number in numbers
    )
    SearchWord.objects.bulk_create(word for customer in customers for word in customer.search_words())


@pytest.mark.parametrize(("count", "has_more"), [(20, False), (21, True)])
def test_search_says_when_it_shows_only_some(count, has_more, staff):
    namesakes(range(1, count + 1))
    client = staff(seed.BILLING)
    # "zmysl" begins two words of each customer.
    page = client.get("/office/search/", {"q": "zmysl"})
    assert text_of(page).count("Żaneta Zmyślona") == 20
    assert ('href="/office/customers/?q=zmysl"' in page.text) == has_more
    assert text_of(client.get("/office/customers/?q=zmysl")).count("Żaneta Zmyślona") == count


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL plans by statistics")
@pytest.mark.parametrize(("typed", "most", "found"), [("ul Przykładowo Jedyna", None, 1), ("Żaneta Zmyślona", 5, 5)])
def test_search_does_no_more_work_in_a_larger_base(typed, most, found, monkeypatch):
    monkeypatch.setattr(search, "COMMON", 10)

    def steps():
        with world.sqlite_steps() as taken:
            assert len(matching_customers(Customer.objects.all(), typed, most=most)) == found
        return len(taken)

    namesakes([1], "Olga Jedyna")
    namesakes(range(2, 30))
    few = steps()
    namesakes(range(30, 300))
    assert steps() <= 1.2 * few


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


def test_the_search_box_keeps_what_was_typed_as_text(staff):
    page = staff(seed.AUDIT).get("/office/search/", {"q": 'Bar "Iskra"'})
    assert 'name="q" value="Bar &quot;Iskra&quot;"' in " ".join(page.text.split())
