"""From an empty installation to an approved tariff, with each click and filled field counted. The figures are made up."""

from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from billing.onboarding import seed
from tariffs.queries import DISTRIBUTION, SALE, price_book
from tariffs.rules.qualification import qualify
from tariffs.rules.tariff import Gas, Price
from tests.browser.accessibility import WCAG
from tests.browser.conftest import DESKTOP, PHONE, chromium
from tests.tariffs.pages import workbook

PRICES = """Grupa taryfowa bez akcyzy na cele opałowe abonament
W-1 21,500 21,890 4,00
W-2 21,400 21,790 5,50
W-3 21,300 21,690 7,00
W-4 21,200 21,590 16,00
W-5 21,000 21,390 90,00
W-6A 20,900 21,290 130,00
W-6B 20,800 21,190 130,00
W-7A 20,700 21,090 300,00
W-8A 20,600 20,990 550,00
E 20,500 20,890 550,00
PW 20,400 20,790 550,00"""
CRITERIA = """Grupa Moc umowna b [kWh/h] Roczna ilość a [kWh/rok] Nierównomierność c
W-1 b ≤ 110 a ≤ 3 300
W-2 3 300 < a ≤ 13 200
W-3 13 200 < a ≤ 88 000
W-4 a > 88 000
W-5 110 < b ≤ 700 – –
W-6A 700 < b ≤ 6 500 – c ≤ 0,6
W-6B 700 < b ≤ 6 500 – c > 0,6
W-7A b > 6 500 – –
W-8A b > 110 ciśnienie powyżej 0,4 MPa
E punkt na sieci przesyłowej
PW punkt wirtualny"""

AREAS = ["AA", "BB", "CC", "DD", "EE", "FF"]
# The code, capacity, yearly use, other criteria and settlements a year.
BANDS = [
    ("N-0", "do 110", None, None, None),
    *((f"N-1.{count}", "do 110", "do 300", None, count) for count in (1, 2)),
    *((f"N-2.{count}", "do 110", "300-1200", None, count) for count in (1, 2)),
    *((f"N-3.{count}", "do 110", "1200-8000", None, count) for count in (6, 9)),
    ("N-4", "do 110", "powyżej 8000", None, 12),
    ("N-5", "110-700", None, None, 12),
    *((f"N-6{kind}", "700-6500", None, f"nierównomierność {kind}", 12) for kind in "AB"),
    *((f"N-7{kind}", "powyżej 6500", None, f"nierównomierność {kind}", 12) for kind in "AB"),
    *((f"N-{number}", "powyżej 110", None, f"ciśnienie, stopień {number}", 12) for number in (8, 9)),
]


def operators_sheet():
    rows = [["Obszar", "Grupa", "Moc umowna", "Roczna ilość [m3]", "Inne kryteria", "Rozliczenia w roku"]]
    rows[0] += ["Stała", "Za moc", "Zmienna"]
    for step, area in enumerate(AREAS):
        for line, band in enumerate(BANDS):
            fixed, capacity = (5 * line, None) if band[1] == "do 110" else (None, 0.6)
            rows.append([area, *band, fixed or None, capacity, 4 + step / 4])
    return workbook(rows)


class Clerk:
    """Counts what a person does, and looks at each page that a click leads to."""

    def __init__(self, page):
        self.page, self.actions = page, 0

    def field(self, label):
        self.actions += 1
        return self.page.get_by_label(label, exact=True)

    def click(self, name):
        self.actions += 1
        self.page.locator("main :is(a, button)", has_text=name).last.click()
        self.page.wait_for_load_state()
        for viewport in (PHONE, DESKTOP):
            self.page.set_viewport_size(viewport)
            assert self.page.eval_on_selector_all(
                "html, .scroll", "all => all.every(e => e.scrollWidth <= e.clientWidth)"
            )

    def starts(self, name):
        self.click("New tariff or price list")
        self.field("Or a new company's name").fill("Ognik sp. z o.o.")
        self.field("The new company's code").fill("ognik")
        self.field("Name").fill(name)
        self.field("First day").fill("2027-01-01")
        self.field("Last day").fill("2027-12-31")

    def passes_axe(self):
        assert Axe().run(self.page, options=WCAG).response["violations"] == []


@pytest.fixture
def at_the_desk(committed_db, live_server, staff):
    """Django refuses queries beside Playwright's event loop, so the browser lives only within a `with`."""
    cookies = staff(seed.TARIFFS, seed.APPROVAL).cookies.items()

    @contextmanager
    def visit():
        with chromium() as browser:
            context = browser.new_context(base_url=live_server.url, viewport=DESKTOP)
            context.add_cookies([{"name": name, "value": each.value, "url": live_server.url} for name, each in cookies])
            page = context.new_page()
            page.goto("/office/tariffs/")
            yield Clerk(page)

    return visit


def test_a_sellers_eleven_groups_are_approved_within_twenty_actions(at_the_desk):
    with at_the_desk() as clerk:
        clerk.starts("Ognik nr 1")
        clerk.click("Create the draft")
        clerk.field("Paste the table").fill(PRICES)
        clerk.click("Fill the table")
        clerk.passes_axe()
        clerk.click("Save the prices")
        clerk.field("Paste the table of criteria").fill(CRITERIA)
        clerk.click("Fill the table")
        clerk.passes_axe()
        clerk.field("Shortest gap between qualifying readings, days").fill("350")
        clerk.click("Save the criteria")
        clerk.click("Approve the tariff")

    (tariff,) = price_book().provider("ognik", SALE).tariffs
    assert clerk.actions == 15
    assert len(tariff.groups) == 11
    points = [(50, 3300), (50, 3301), (50, 88001), (700, 0), (6501, 0)]
    found = [qualify(tariff, gas=Gas.E, capacity=b, annual_m3=0, annual_kwh=a).code for b, a in points]
    assert found == ["W-1", "W-2", "W-4", "W-5", "W-7A"]
    assert [code for code, group in tariff.groups.items() if group.other_criteria] == [
        "W-6A",
        "W-6B",
        "W-8A",
        "E",
        "PW",
    ]


def test_an_operators_fifteen_groups_in_six_areas_are_approved_from_one_sheet(at_the_desk):
    with at_the_desk() as clerk:
        clerk.starts("Ognik Sieć nr 1")
        clerk.field("distribution").check()
        clerk.click("Create the draft")
        sheet = {"name": "stawki.xlsx", "mimeType": "application/octet-stream", "buffer": operators_sheet()}
        clerk.field("Or choose a CSV or XLSX file").set_input_files(sheet)
        clerk.click("Fill the table")
        clerk.click("Save the prices")
        expect(clerk.page.locator("tbody tr")).to_have_count(15)
        clerk.field("Shortest gap between qualifying readings, days").fill("350")
        clerk.click("Save the criteria")
        clerk.click("Approve the tariff")

    (tariff,) = price_book().provider("ognik", DISTRIBUTION).tariffs
    assert clerk.actions == 14
    assert (len(tariff.groups), tariff.areas) == (90, AREAS)
    group = qualify(tariff, gas=Gas.E, capacity=50, annual_m3=2000, tariff_area="CC")
    assert (group.code, group.prices) == ("N-3.6_CC", {Price.FIXED: 25, Price.VARIABLE: 4.5})
