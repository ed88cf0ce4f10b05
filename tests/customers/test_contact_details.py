import pytest
from django.core import mail
from django.test import TestCase
from django.urls import reverse

from config.common.identifiers import parse_phone
from config.common.refusal import Refusal
from customers.models import Customer
from tests import world
from tests.customers.test_portal_account import PASSWORD, activate, link_in_last_letter
from tests.world import text_of


def log_in(browser, email):
    browser.post(reverse("account_login"), {"login": email, "password": PASSWORD})
    return browser if "_auth_user_id" in browser.session else None


@pytest.fixture
def browser(confirmed, travel, visitor):
    """Customer 1001, who logs in as z@example.com."""
    activate(visitor(), world.contract().customer)
    return log_in(visitor(), "z@example.com")


def save(browser, **typed):
    with TestCase.captureOnCommitCallbacks(execute=True):
        return text_of(browser.post(reverse("account:details", args=[1001]), typed, follow=True))


def on_file():
    return Customer.objects.values_list("email", "user__email").get(number=1001)


def test_a_new_address_counts_once_confirmed_and_becomes_the_login(browser, visitor):
    assert "link that we have sent to Nowy@example.com" in save(browser, email="Nowy@example.com")
    link = link_in_last_letter()
    assert "you will log in with it" in text_of(browser.get(link))
    assert on_file() == ("z@example.com", "z@example.com")
    with TestCase.captureOnCommitCallbacks(execute=True):
        browser.post(link)
    assert on_file() == ("nowy@example.com", "nowy@example.com")
    assert [letter.to for letter in mail.outbox] == [["Nowy@example.com"], ["z@example.com"]]
    assert log_in(visitor(), "nowy@example.com")
    assert not log_in(visitor(), "z@example.com")
    assert "has been used" in text_of(browser.post(link))


def test_the_link_lasts_a_day_and_needs_the_password(browser, visitor, travel):
    save(browser, email="nowy@example.com")
    link = link_in_last_letter()
    travel("2026-12-01 12:20")
    assert browser.post(link).url.startswith(reverse("account_reauthenticate"))
    travel("2026-12-02 12:01")
    assert "has expired" in text_of(log_in(visitor(), "z@example.com").post(link))
    assert on_file() == ("z@example.com", "z@example.com")


def test_another_logins_address_is_refused(browser, visitor):
    activate(visitor(), world.contract().customer, email="sasiad@example.com")
    save(browser, email="sasiad@example.com")
    assert "Another login has this address" in text_of(browser.post(link_in_last_letter()))
    assert on_file() == ("z@example.com", "z@example.com")


def test_a_login_of_several_customers_stays_when_it_goes_by_another_address(browser):
    activate(browser, world.contract().customer)
    Customer.objects.filter(number=1001).update(email="lokator@example.com")
    save(browser, email="nowy@example.com")
    browser.post(link_in_last_letter())
    assert on_file() == ("nowy@example.com", "z@example.com")


@pytest.mark.parametrize("text", ["600 100 200", "+48 600-100-200", "(61) 800 00 00 wew. 12", "0049 30 1234567"])
def test_a_telephone_number_is_kept_as_typed(text):
    assert parse_phone(text) == text


@pytest.mark.parametrize("text", ["abc", "600 100 20", "+48 600 100 2000", "600100200, brak"])
def test_anything_else_is_refused(text):
    with pytest.raises(Refusal, match="not a telephone number"):
        parse_phone(text)


def test_both_forms_check_the_telephone(browser, fill):
    assert "“abc” is not a telephone number" in save(browser, email="z@example.com", phone="abc")
    assert "“abc” is not a telephone number" in fill("contracts:move_in", phone="abc")
