"""What pages do in a large base. Here the limits are small instead."""

import re
from datetime import timedelta
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.urls import reverse

from billing.ledger.payments import enter_payment
from billing.models import Payment
from billing.onboarding import seed
from config.common import clock, jobs, keeping
from config.common.models import Job
from customers.models import Customer
from tests import world
from tests.benchmarks import busy_base, pages
from tests.world import text_of

LIMITS = {
    "customers.figures.MOST_CONTRACTS_AT_ONCE": 0,
    "customers.search.COMMON": 5,
    "config.common.searching.MOST_FOUND": 2,
    "config.common.searching.MOST_READ": 1,
    "config.common.lists.MOST_SORTED": 2,
    "config.common.admin.MOST_SORTED": 2,
}
CUT, UNSORTED = "the search stopped early", "too long to sort"


@pytest.fixture(autouse=True)
def three(confirmed, travel, monkeypatch):
    travel("2026-02-10")
    world.issuer(is_specimen=True)
    world.calorific()
    names = {"Olga Pierwsza": "AB-70011-X1", "Anna Druga": "CD-70022-X2", "Ewa Trzecia": "EF-70033-X3"}
    contracts = [world.contract(name=name, meter=meter) for name, meter in names.items()]
    for contract, value in zip(contracts, (1200, 1300, 1100), strict=True):
        world.read(contract, "2026-02-01", value)
    world.bill()
    for name, value in LIMITS.items():
        monkeypatch.setattr(name, value)
    return contracts


@pytest.mark.parametrize(
    ("path", "typed", "is_found_at_once"),
    [
        ("/office/readings/", "ab-700", True),
        ("/office/readings/", "11-x1", True),
        ("/office/readings/", "70011", False),
        ("/office/search/", "11-x1", True),
        ("/office/search/", "70011", False),
        ("/admin/customers/meter/", "11-x1", True),
        ("/admin/customers/meter/", "70011", False),
        ("/office/invoices/", "2026/000001", True),
        ("/office/invoices/", "/000001", True),
        ("/office/invoices/", "pge/2026", False),
        ("/office/customers/", "zrodlana", None),
    ],
)
def test_a_search_that_stops_early_says_so_and_can_go_on(path, typed, is_found_at_once, staff):
    clerk = staff(seed.BILLING)
    first = "AB-70011-X1" if "readings" in path or "meter" in path else "Olga Pierwsza"
    page = clerk.get(path, {"q": typed}, follow=True)
    if is_found_at_once:
        assert first in text_of(page)
        return
    assert CUT in text_of(page)
    if is_found_at_once is False:
        assert first not in text_of(page)
    link = re.search(r'href="[^"?]*(\?[^"]*whole=1)"', page.text)[1].replace("&amp;", "&")
    whole = text_of(clerk.get(path + link, follow=True))
    assert (first in whole, CUT in whole) == (True, False)


def test_an_old_payment_is_found_by_its_invoice_or_its_customer_and_a_file_has_them_all(three, staff):
    for invoice in (each.invoices.get() for each in three):
        paid = {"amount": Decimal(1), "day": clock.today(), "key": str(invoice.pk), "by": None}
        enter_payment(invoice.issuer, invoice.customer, title=f"{invoice.number} gaz", **paid)
        Payment.objects.filter(customer=invoice.customer).update(payer=invoice.customer.name)
    clerk = staff(seed.BILLING)
    for typed in ("PGE/2026/000001", "pierwsza"):
        assert "PGE/2026/000001 gaz" in text_of(clerk.get("/office/payments/", {"q": typed}))
    assert text_of(clerk.get("/office/payments/", {"q": "gaz"})).count("0000") == 1
    assert clerk.get("/office/payments/", {"q": "gaz", "export": "csv"}).text.count(" gaz") == 3


@pytest.mark.parametrize(
    ("query", "order", "is_sorted"),
    [
        ("sort=gross", ["Ewa", "Olga", "Anna"], True),
        ("sort=net", ["Ewa", "Anna", "Olga"], False),
        ("sort=net&whole=1", ["Ewa", "Olga", "Anna"], True),
    ],
)
def test_a_long_list_is_sorted_by_an_index_or_when_asked_twice(query, order, is_sorted, staff):
    page = text_of(staff(seed.AUDIT).get(f"/office/invoices/?{query}"))
    assert (re.findall("Ewa|Olga|Anna", page), UNSORTED not in page) == (order, is_sorted)


def test_the_home_page_shows_kept_figures_while_one_job_renews_them(three, travel, staff, monkeypatch):
    monkeypatch.setattr(jobs, "hand_over", lambda pk: None)
    now = travel("2026-03-10")
    clerk, planner = staff(seed.BILLING), staff(seed.TARIFFS)

    def home():
        return text_of(clerk.get("/office/"))

    assert ["A new count is under way" in home(), "Nothing is waiting" in home()] == [True, False]
    assert sorted(job.arguments["which"] for job in Job.objects.all()) == [["tasks"], ["trends"]]
    pages.do_waiting_work()
    # 480,08 zł, 715,72 zł and 244,45 zł.
    assert re.search("As counted on .* Overdue accounts, owing 1 440,25 zł 3 .* Settled use, kWh", home())
    assert "Overdue accounts" not in text_of(planner.get("/office/"))
    invoice = three[0].invoices.get()
    enter_payment(invoice.issuer, invoice.customer, amount=invoice.gross, day=now.date(), title="", key="k", by=None)
    assert "under way" not in home()
    travel(f"{now + keeping.FRESH + timedelta(minutes=5):%Y-%m-%d %H:%M}")
    assert re.search("A new count is under way.* owing 1 440,25 zł", home())
    pages.do_waiting_work()
    assert "owing 960,17 zł 2" in home()


def test_a_kept_list_drops_at_once_what_has_been_dealt_with(three, staff):
    Customer.objects.update(nip=world.NIP)
    clerk, url = staff(seed.BILLING), reverse("office:exemptions")
    assert "Anna Druga" in text_of(clerk.get(url))
    page = text_of(clerk.post(url, {"ground": "household", "contract": three[1].pk}, follow=True))
    assert ("Anna Druga" in page, "Ewa Trzecia" in page) == (False, True)


def test_what_keeps_a_row_from_being_deleted_is_listed_in_part(three, visitor, monkeypatch):
    monkeypatch.setattr("config.common.admin.MOST_OBSTACLES", 1)
    admin = visitor(User.objects.create_superuser("root"))
    url = reverse("admin:tariffs_calorificarea_delete", args=[three[0].point.area_id])
    page = admin.post(url, {"post": "yes"})
    assert len(page.context["protected"]) == 1


# Django counts an admin list exactly, and its table of logins takes no index of ours.
_COUNTS_ALL = r'^SELECT COUNT\(\*\) AS "__count" FROM "\w+"( WHERE NOT \S+is_annulled")?$|FROM "auth_user" WHERE .*is_'
# These read all of one queue: deliveries in trouble, open notes, holds, one-off charges.
READ_A_QUEUE = "delivery:outbox trouble|office:follow_ups search|office:run|office:tariff_review"
# The benchmark visits the other pages of one row, and these repetitions.
OF_ONE_ROW = ("office:customer", "office:retractions", "office:run", "office:tariff_review", "office:jpk", "ticket")
ALIKE = "sort=-|o=|whole=|^(api|calculator|checker|admin:(tariffs|billing))|by (point|bank|customer|what|part of an)"


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL plans by statistics")
def test_no_page_reads_a_whole_table(three, settings, monkeypatch):
    """Reading a row takes SQLite three steps or more."""
    copies = 400
    most = 3 * len(three) * copies
    settings.ACCOUNT_RATE_LIMITS, settings.ALLOWED_HOSTS = False, ["127.0.0.1"]
    for name in (
        "config.common.paging.COUNTED_AHEAD",
        "config.common.lists.PAGE_SIZE",
        "config.common.lists.MOST_ROWS_AT_ONCE",
        "config.common.queues.PAGE_SIZE",
        "django.contrib.admin.ModelAdmin.list_per_page",
        "customers.views.qualification.PAGE_SIZE",
        "customers.views.prices.MOST_KEPT",
        "billing.office.exemptions.MOST_KEPT",
        "billing.office.tariff_review.MOST_CONTRACTS_AT_ONCE",
        "billing.office.refunds.PAGE_SIZE",
        "billing.office.bundles.MOST_IN_AN_ARCHIVE",
        "billing.office.runs.MOST_INVOICES_CHECKED",
    ):
        monkeypatch.setattr(name, 2)
    monkeypatch.setattr(jobs, "hand_over", lambda pk: None)
    busy_base.make_busy(len(three))
    busy_base.multiply(copies)
    queries, too_long = [], {}

    def note(execute, sql, *rest):
        queries.append([sql, 0])
        return execute(sql, *rest)

    def count():
        queries[-1][1] += 100

    for name, client, url in pages.Tour().pages(lambda name, arguments: not arguments or name in OF_ONE_ROW):
        if re.search(ALIKE, name):
            continue
        pages.do_waiting_work()
        queries[:] = [["", 0]]
        connection.connection.set_progress_handler(count, 100)
        try:
            with connection.execute_wrapper(note):
                assert pages.visit(client, url).status_code < 500
        finally:
            connection.connection.set_progress_handler(None, 1)
        for sql, steps in queries:
            is_large = re.search('"(billing|customers|auth_user)', sql) and not re.search(_COUNTS_ALL, sql)
            if steps >= most and is_large and not re.match(READ_A_QUEUE, name):
                too_long[name] = f"{steps} {sql.partition(' FROM ')[2]}"
    assert not too_long, "\n".join(f"{name}: {words[:230]}" for name, words in too_long.items())
