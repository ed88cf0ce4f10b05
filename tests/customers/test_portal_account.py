import re
from decimal import Decimal

import pytest
from django.core import mail
from django.urls import reverse

from billing.models import Invoice
from billing.onboarding import seed
from customers.contracts.terms import change_terms
from customers.models import Customer, Reading
from tests import world
from tests.customers.helpers import monthly, prolong, ready, send
from tests.world import text_of

PASSWORD = "zielony-gazomierz-7"


@pytest.fixture(autouse=True)
def _ready(confirmed, travel):
    ready("pge", "pgnig")


def activate(browser, customer, **changes):
    typed = {
        "number": customer.number,
        "code": customer.activation_code,
        "email": "Z@example.com",
        "password": PASSWORD,
    }
    return text_of(browser.post(reverse("account:activate"), typed | changes, follow=True))


def logs_in(browser, password):
    browser.post(reverse("account_login"), {"login": "z@example.com", "password": password})
    return "_auth_user_id" in browser.session


def link_in_last_letter():
    return re.search(r"https?://[^/\s]+(\S+)", mail.outbox[-1].body)[1]


def test_the_code_on_the_invoice_opens_a_login_once(visitor):
    contract = world.contract()
    world.read(contract, "2026-02-01", 1300)
    code = world.bill()[0].details.heading.activation_code
    assert "Your account is ready" in activate(visitor(), contract.customer, code=code.lower().replace("-", " "))
    assert logs_in(visitor(), PASSWORD)
    assert "has been used" in activate(visitor(), contract.customer, code=code, email="thief@example.com")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"code": "ŻŻŻŻ-AAAA-AAAA"}, "do not match"), ({"number": 7}, "do not match"), ({"password": "abc"}, "too short")],
)
def test_a_failed_activation_opens_nothing(visitor, changes, cause):
    assert cause in activate(visitor(), world.contract().customer, **changes)
    assert Customer.objects.get().user is None


def test_an_invitation_carries_the_number_and_the_code(visitor, staff):
    customer = world.contract(email="z@example.com").customer
    staff(seed.SERVICE).post(reverse("contracts:invite", args=[customer.number]))
    assert mail.outbox[0].to == ["z@example.com"]
    filled_in = visitor().get(link_in_last_letter()).context["form"].initial
    assert filled_in == {"number": str(customer.number), "code": customer.activation_code}


def test_a_forgotten_password_is_reset_by_a_link_that_works_once(visitor):
    activate(visitor(), world.contract().customer)
    browser = visitor()
    browser.post(reverse("account_reset_password"), {"email": "z@example.com"})
    link = link_in_last_letter()
    browser.post(browser.get(link).url, {"password1": "nowe-haslo-2026", "password2": "nowe-haslo-2026"})
    assert (logs_in(visitor(), PASSWORD), logs_in(visitor(), "nowe-haslo-2026")) == (False, True)
    assert visitor().get(link).context["token_fail"]


def test_one_login_holds_several_customer_numbers(visitor):
    home, workshop = world.contract(), world.contract(address="ul. Warsztatowa 2")
    browser = visitor()
    activate(browser, home.customer)
    assert "Log in first" in activate(visitor(), workshop.customer)
    page = activate(browser, workshop.customer)
    assert "ul. Źródlana 5" in page
    assert "ul. Warsztatowa 2" in page


def test_consent_to_electronic_invoices_needs_an_address(visitor):
    contract = world.contract()
    browser, url = visitor(world.login_of(contract)), reverse("account:details", args=[contract.customer.number])
    assert "need an e-mail address" in text_of(browser.post(url, {"wants_e_invoices": "on"}))
    contract.customer.user.email = "z@example.com"
    contract.customer.user.save()
    browser.post(url, {"wants_e_invoices": "on", "email": "z@example.com", "phone": "000 000 000"})
    saved = Customer.objects.values_list("wants_e_invoices", "email", "phone").get()
    assert saved == (True, "z@example.com", "000 000 000")


def test_nobody_reaches_another_customers_pages(visitor, travel):
    travel("2024-08-28")
    other, browser = monthly(), visitor(world.login_of(monthly()))
    reading = Reading.objects.get(meter__point=other.point)
    urls = [reverse(f"portal:{name}", args=[other.pk]) for name in ("contract", "export_readings", "settlement")]
    urls += [reverse(f"portal:{name}", args=[other.pk, "self"]) for name in ("send", "cost")]
    urls += [reverse("portal:withdraw", args=[other.pk, reading.pk])]
    urls += [reverse("account:details", args=[other.customer.number])]
    assert {browser.post(url).status_code for url in urls} == {404}
    assert {visitor().post(url).status_code for url in urls} == {302}


def test_use_is_shown_by_month_beside_last_years_and_readings_are_exported(visitor, travel):
    prolong("pge", "2028-01-01")
    travel("2027-02-10")
    contract = world.contract()
    for on, value in (("2026-02-01", 1300), ("2027-01-01", 3000), ("2027-02-01", 3400)):
        world.read(contract, on, value)
    first, _between, last = world.bill()
    browser = visitor(world.login_of(contract))
    for unit, pair in {"m3": (400, 300), "kwh": (4400, 3300), "gross": (last.gross, first.gross)}.items():
        page = browser.get(reverse("portal:contract", args=[contract.pk]), {"unit": unit})
        assert page.context["months"][0] == (world.day("2027-01-01"), *pair, None)
    exported = browser.get(reverse("portal:export_readings", args=[contract.pk])).content.decode().splitlines()
    assert [line.split(";")[2] for line in exported[1:]] == ["1000", "1300", "3000", "3400"]


def choose(browser, contract, group):
    return text_of(browser.post(reverse("portal:settlement", args=[contract.pk]), {"group": group}, follow=True))


def test_the_choice_shows_what_each_group_of_the_band_would_cost(visitor, travel):
    travel("2024-08-10")
    contract = monthly(seller_group="W-3.6")
    page = visitor(world.login_of(contract)).get(reverse("portal:settlement", args=[contract.pk]))
    costs = {group.code: cost for group, cost in page.context["costs"]}
    # 2400 m³ at 11.25 kWh/m³ and 29.097 gr, twelve subscriptions and VAT; each bill is rounded by itself.
    subscriptions = {"W-3.6": "6.40", "W-3.9": "8.02", "W-3.12T": "10.02"}
    year = {code: (Decimal("7856.19") + 12 * Decimal(rate)) * Decimal("1.23") for code, rate in subscriptions.items()}
    assert costs == pytest.approx(year, abs=Decimal("0.15"))


@pytest.mark.parametrize(("moment", "first_day"), [("2024-08-20 23:00", "2024-09-01"), ("2024-08-21", "2024-10-01")])
def test_a_choice_counts_from_next_month_if_made_by_the_twentieth(visitor, travel, moment, first_day):
    travel(moment)
    contract = monthly(seller_group="W-3.6")
    browser = visitor(world.login_of(contract))
    assert "not among those" in choose(browser, contract, "W-2.12T")
    assert f"From {first_day} you are in group W-3.12T" in choose(browser, contract, "W-3.12T")


def test_a_choice_brings_a_reading_on_its_day_and_no_other_choice_that_contract_year(visitor, travel):
    prolong("pgnig", "2026-01-01")
    travel("2024-08-10")
    contract = monthly(seller_group="W-3.6")
    user = world.login_of(contract)
    choose(visitor(user), contract, "W-3.12T")
    change_terms(contract.pk, day=world.day("2024-09-01"), capacity=60)
    travel("2024-09-02")
    send(visitor(user), contract, 1050, "group_change", confirm="")
    assert Invoice.objects.get().period_end == world.day("2024-09-01")
    travel("2025-06-20")
    assert "once in a contract year" in choose(visitor(user), contract, "W-3.9")
    travel("2025-06-21")
    assert "From 2025-08-01" in choose(visitor(user), contract, "W-3.9")


def test_a_tariff_without_the_choice_does_not_offer_it(visitor):
    contract = world.contract()
    assert visitor(world.login_of(contract)).get(reverse("portal:settlement", args=[contract.pk])).status_code == 404
