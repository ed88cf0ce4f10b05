"""The staff's menu, each role's first page, and the search box."""

import re

from django.urls import reverse

from billing.complaints.operations import file_complaint
from billing.models import Payment
from billing.onboarding import seed
from billing.tickets.operations import Words, open_ticket
from config.common import clock
from config.common.identifiers import format_account
from tests import world
from tests.world import day, text_of


def menu(response):
    """The links of each row, with a star on the current one."""
    rows = re.findall(r"<nav.*?</nav>", response.text.split("</header>")[0], re.DOTALL)
    links = (re.findall(r'aria-current="(\w+)">([^<]+)', row) for row in rows)
    return [[label + "*" * (current != "false") for current, label in row] for row in links]


def test_the_menu_opens_the_group_of_the_page_and_holds_only_what_may_be_opened(january, staff):
    clerk = staff(seed.BILLING)
    groups, pages = menu(clerk.get(reverse("office:debts")))
    assert groups == ["Today", "Customers", "Billing", "Finance*", "Tariffs", "Files and settings"]
    assert "Debts*" in pages
    assert {"Invoices*", "Corrections"} < set(menu(clerk.get(january.get_absolute_url()))[1])
    assert menu(staff(seed.TARIFFS).get("/office/")) == [["Today*", "Tariffs", "Files and settings"]]


def test_each_role_starts_from_what_it_can_act_on_the_most_urgent_first(home, january, travel, staff):
    open_ticket(home.customer, "question", Words("?"), now=clock.now())
    file_complaint(home.customer, text="!", filed_on=day("2026-02-10"), contract=home)
    Payment.objects.create(issuer=january.issuer, date="2026-02-11", amount=5, identity="x")
    travel("2026-02-20")

    def listed(role):
        tasks = staff(role).get("/office/").context["tasks"]
        return [task.words.replace("\xa0", " ") for each in tasks.values() for task in each]

    service = ["Customers' requests", "Complaints to answer"]
    assert listed(seed.SERVICE) == [*service, "Overdue accounts, owing 480,08 zł"]
    assert listed(seed.BILLING) == [*service, "Payments to match", "Overdue accounts, owing 480,08 zł"]
    assert listed(seed.AUDIT) == []
    assert "Late: the earliest was due on 2026-02-15" in text_of(staff(seed.SERVICE).get("/office/"))


def test_the_search_box_takes_parts_of_numbers(home, january, issuer, staff):
    other = world.contract(meter="24MG4L13000987654", point="8018590365500000000012")
    Payment.objects.create(issuer=issuer, date="2026-02-01", amount=5, customer=other.customer, payer_account="9" * 26)
    ticket = open_ticket(home.customer, "question", Words("?"), now=clock.now())
    clerk, its_contract = staff(seed.SERVICE), f"/office/customers/1002/?contract={other.pk}"
    expected = {
        "000001": january.get_absolute_url(),
        "2026/000001": january.get_absolute_url(),
        "4l13000": its_contract,
        "0000012": its_contract,
        f"PL {format_account(issuer.account_of(1001))}": "/office/customers/1001/",
        "9" * 26: "/office/customers/1002/",
        "1002": "/office/customers/1002/",
        str(ticket).lower(): ticket.get_absolute_url(),
        issuer.account: None,
        "000002": None,
        "": None,
    }
    assert {text: clerk.get("/office/search/", {"q": text}).get("Location") for text in expected} == expected


def test_a_number_that_fits_several_things_lists_each(home, january, staff):
    world.contract(meter="X-0000017")
    page = text_of(staff(seed.SERVICE).get("/office/search/", {"q": "000001"}))
    assert "Meters and points X-0000017" in page
    assert f"Invoices {january.number} Żaneta" in page
