import re
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal

import pytest
from playwright.sync_api import expect

from tariffs.rules.periods import WARSAW, add_months, gas_day
from tests.billing.invoices.test_pdf import words_of
from tests.browser import accessibility
from tests.browser.conftest import DESKTOP, PHONE

expect.set_options(timeout=60_000)


def words(page, selector="main"):
    return " ".join(page.inner_text(selector).split())


def last_reading(page):
    return int(re.search(r"Ostatni odczyt: ([\d ]+) m³", words(page))[1].replace(" ", ""))


def tables_too_wide(page):
    """The first words of each table that sticks out of its box, or has a cell that does, even in a scrolling box."""
    return page.evaluate("""() => [...document.querySelectorAll("table")]
        .filter(table => [table.parentElement, table, ...table.querySelectorAll("td, tbody th")]
            .some(each => each.scrollWidth > each.clientWidth + 1))
        .map(table => table.innerText.slice(0, 60))""")


def test_the_reading_flow_works_by_keyboard_without_javascript(open_as):
    page = open_as("klient", PHONE, java_script_enabled=False)
    page.get_by_role("link", name="Podaj odczyt", exact=True).press("Enter")
    page.wait_for_url("**/send/self/")
    last = last_reading(page)
    field = page.get_by_label("Stan gazomierza")
    field.fill(str(last - 1))
    field.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Gazomierz się nie cofa")
    expect(field).to_have_value(str(last - 1))
    field.fill(str(last + 100))
    field.press("Enter")
    expect(page.locator("button[name=confirm]")).to_be_visible()


def test_new_prices_reach_the_invoice_that_a_customer_downloads(open_as):
    desk = open_as("taryfy")
    desk.get_by_role("link", name="Taryfy", exact=True).click()
    desk.locator("table").get_by_role("link", name="Iskra nr 2").click()
    desk.get_by_role("link", name="Skopiuj do projektu").click()
    desk.get_by_label("Nazwa").fill("Iskra nr 2a")
    last_month = add_months(gas_day(datetime.now(WARSAW)).replace(day=1), -1)
    desk.get_by_label("Pierwszy dzień").fill(f"{last_month:%d.%m.%Y}")
    desk.get_by_role("button", name="Utwórz projekt").click()
    desk.get_by_label("Wklej tabelę").fill("W-3.12T\t21,000\t21,390\t7,00")
    desk.get_by_role("button", name="Wypełnij tabelę").click()
    desk.get_by_role("button", name="Zapisz ceny").click()
    desk.get_by_role("link", name="Sprawdź i zatwierdź").click()
    desk.get_by_role("button", name="Zatwierdź taryfę").click()
    expect(desk.get_by_text("została zatwierdzona")).to_be_visible()

    phone = open_as("klient", PHONE)
    phone.get_by_role("link", name="Podaj odczyt", exact=True).click()
    phone.wait_for_url("**/send/self/")
    phone.get_by_label("Stan gazomierza").press_sequentially(str(last_reading(phone) + 100))
    expect(phone.locator("#cost")).to_contain_text("100 m³ =")
    cost = words(phone, "#cost b")
    phone.get_by_role("button", name="Dalej").click()
    phone.locator("button[name=confirm]").click()
    with phone.expect_download() as download:
        phone.get_by_role("link", name="Pobierz PDF").click()
    pdf = words_of(download.value.path().read_bytes())
    kwh = Decimal(re.search(r"100 m³ × [\d,]+ kWh/m³ = ([\d ]+) kWh", pdf)[1].replace(" ", ""))
    net = (kwh * Decimal("0.21")).quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert f"21,000 gr/kWh {net} zł".replace(".", ",") in pdf
    assert f"Ta faktura {cost}" in pdf

    phone.goto("/")
    assert "Odczyt za ten miesiąc mamy już" in words(phone)


def test_a_manager_sends_a_slip_and_mends_it_and_every_table_fits_a_phone(open_as):
    page = open_as("zarzadca", PHONE)
    page.get_by_label("Adres lub numer").press_sequentially("wymyslona 25")
    expect(page.locator(".points tbody tr")).to_have_count(1)
    assert tables_too_wide(page) == []
    page.get_by_role("link", name="Podaj wszystkie odczyty").click()
    page.wait_for_url("**/readings/")
    last = int(re.search(r"Ostatni odczyt: ([\d ]+)", words(page, ".meters label"))[1].replace(" ", ""))
    page.locator(".meters input").first.fill(str(last + 150))
    page.get_by_role("button", name="Dalej").click()
    page.get_by_role("button", name="Wyślij odczyty").click()
    page.locator(".list a").first.click()
    expect(page.locator("#why")).to_contain_text("Rachunek sprzed roku")
    assert tables_too_wide(page) == []
    page.get_by_role("link", name="Popraw odczyt").click()
    page.locator("[name=value]").fill(str(last + 105))
    page.get_by_role("button", name="Pokaż podgląd").click()
    page.get_by_role("button", name="Popraw odczyt").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Faktura korygująca")
    page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
    assert tables_too_wide(page) == []
    page.eval_on_selector_all(".readings b", "all => all.forEach(each => each.textContent = '1 234 567 m³')")
    assert tables_too_wide(page) == []
    page.eval_on_selector(".sums td.num", "cell => cell.textContent = '1'.repeat(60)")
    assert tables_too_wide(page)


def test_a_transfers_details_are_copied_as_a_bank_takes_them(open_as):
    page = open_as("prognozy", PHONE, permissions=["clipboard-read", "clipboard-write"])
    for name, form in (("Rachunek do wpłat", r"\d{26}"), ("Kwota", r"\d+,\d\d"), ("Tytuł przelewu", r"ISKRA/.+")):
        page.get_by_role("button", name=f"Kopiuj {name}").click()
        expect(page.get_by_role("button", name=f"Skopiowano {name}")).to_be_visible()
        assert re.fullmatch(form, page.evaluate("navigator.clipboard.readText()"))


def test_a_list_searches_and_sorts_in_place(open_as):
    page = open_as("obsluga")
    page.goto("/office/customers/")
    page.get_by_label("Nazwa, adres, numer").press_sequentially("zaneta")
    expect(page.locator("tbody tr")).to_have_count(4)
    page.get_by_role("link", name="Numer klienta").click()
    page.wait_for_url("**sort=number*")
    page.get_by_role("link", name="Numer klienta").click()
    expect(page.locator("tbody tr").first).to_contain_text("1025")
    expect(page.locator("header")).to_have_count(1)
    page.get_by_role("link", name="1025", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Żaneta Testowa (1025)")


def test_the_language_switch_stays_on_the_page(open_as):
    page = open_as(None, PHONE, locale="en-US")
    page.goto("/prices/")
    expect(page.get_by_role("heading", level=1)).to_have_text("Cennik")
    page.get_by_role("button", name="English").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Price list")


def test_staff_preview_a_run_and_watch_the_embedded_worker_do_it(open_as):
    page = open_as("rozliczenia")
    page.get_by_role("link", name="Rozliczenia", exact=True).click()
    page.get_by_role("button", name="Pokaż podgląd").click()
    page.get_by_role("button", name="Wystaw faktury").click()
    expect(page.get_by_role("status")).to_contain_text("Wystawione faktury")


def test_axe_finds_a_fault_in_one_row_among_many_alike_on_a_later_page(open_as):
    page = open_as(None)
    page.goto("/prices/")
    accessibility.prepare(page)
    assert accessibility.violations(page) == []
    assert accessibility.open_in_place(page, "/efficiency/") == 200
    rows = '<li><a href="/">Named</a></li>' * 9 + '<li><a href="/"></a></li>'
    page.eval_on_selector("main", "(main, rows) => main.insertAdjacentHTML('beforeend', `<ul>${rows}</ul>`)", rows)
    page.eval_on_selector("footer > a", "link => link.style.color = '#eee'")
    found = dict(accessibility.violations(page))
    assert (found["link-name"], "/prices/" in found["color-contrast"]) == ('<a href="/"></a>', True)


@pytest.mark.parametrize(
    ("login", "viewport"),
    [(None, PHONE), ("klient", PHONE), ("harmonogram", PHONE), ("zarzadca", PHONE), ("admin", DESKTOP)],
    ids=str,
)
def test_every_kind_of_page_opens_fits_and_passes_axe(open_as, login, viewport):
    page, faults = open_as(login, viewport), []
    page.goto("/")
    accessibility.prepare(page)
    waiting, seen = ["/"], {"/"}
    while waiting:
        path = waiting.pop()
        if (status := accessibility.open_in_place(page, path)) != 200:
            faults.append((path, status))
        width, links = page.evaluate("""() => [
            document.documentElement.scrollWidth,
            [...document.querySelectorAll("a[href^='/']:not([download])")].map(a => a.getAttribute("href")),
        ]""")
        if width > viewport["width"]:
            faults.append((path, "is wider than the screen"))
        faults += [(path, "cuts off", each) for each in (tables_too_wide(page) if viewport == PHONE else [])]
        for link in links:
            kind = re.sub(r"\d+", "0", link.split("?")[0])
            if kind not in seen and not re.search(r"pdf|zip|xml|yaml|csv|/export/|/photo/|/books/", link):
                seen.add(kind)
                waiting.append(link)
        faults += [(path, *each) for each in accessibility.violations(page, is_admin=path.startswith("/admin/"))]
    assert not faults, "\n".join(map(str, faults))
    assert len(seen) > 6
