"""Fifty plain items from three queues take ten clicks, in a browser without JavaScript."""

from itertools import product

import pytest
from playwright.sync_api import expect

from billing.audit.books import check_books
from billing.models import Invoice, Payment
from billing.onboarding import seed
from customers.models import Reading
from tests import world
from tests.billing.money.steps import drafts, reread
from tests.browser.conftest import PHONE, chromium

NAMES = [
    " ".join(each) for each in product(["Anna", "Ewa", "Olga", "Zofia"], ["Alfa", "Beta", "Gamma", "Delta", "Jota"])
]


@pytest.fixture
def busy_day(committed_db, confirmed, travel):
    """Twenty customers pay January with no number and send a high reading. Ten of those invoices need correcting."""
    travel("2026-02-01")
    issuer = world.issuer()
    world.calorific(first="2025-12", last="2026-02")
    contracts = [world.contract(name=name) for name in NAMES]
    for contract in contracts:
        world.read(contract, "2026-02-01", 1100)
    invoices = world.bill()
    today = travel("2026-03-02").date()
    for invoice in invoices:
        details = {"date": today, "amount": invoice.gross, "payer": invoice.customer.name.upper(), "title": "Za gaz"}
        Payment.objects.create(issuer=issuer, identity=invoice.number, **details)
    for contract in contracts[:10]:
        reread(contract, "2026-02-01", 1110)
    drafts()
    for contract in contracts:
        world.read(contract, "2026-03-01", 1777, kind="self")
    Reading.objects.filter(kind="self").update(status="waiting")
    return contracts


def test_fifty_plain_items_take_ten_clicks(busy_day, live_server, staff):
    clicks = [
        *("Doubtful readings to review", "the plain ones (20)", "Accept", "Today"),
        *("Payments to match", "the plain ones (20)", "Match as suggested", "Today"),
        *("Corrections to approve", "Issue the ticked corrections"),
    ]
    cookies = staff(seed.BILLING).cookies
    with chromium() as browser:
        context = browser.new_context(viewport=PHONE, java_script_enabled=False)
        context.add_cookies(
            [{"name": name, "value": each.value, "url": live_server.url} for name, each in cookies.items()]
        )
        page = context.new_page()
        page.goto(f"{live_server.url}/office/")
        for name in clicks:
            page.locator("a, button", has_text=name).first.click()
        expect(page.get_by_role("status")).to_have_text("Corrections issued: 10.")
    assert len(clicks) == 10
    assert Reading.objects.filter(kind="self", status="accepted").count() == 20
    assert all(each.customer.name.upper() == each.payer for each in Payment.objects.all())
    assert (Invoice.objects.filter(kind="correction").count(), check_books()) == (10, [])
