import logging
import re

import pytest
from allauth.account.models import EmailAddress
from django.contrib.auth.models import Group, Permission, User
from django.core import mail
from django.urls import reverse

from billing.onboarding import seed
from customers.logins import activate
from tests import world
from tests.security.conftest import PASSWORD, is_in
from tests.world import text_of


@pytest.mark.parametrize(("moment", "goes_on"), [("12:29", True), ("12:31", False)])
def test_a_session_ends_after_half_an_hour_idle(person, logged_in, travel, moment, goes_on):
    travel("2026-03-10 12:00")
    person()
    browser = logged_in()
    travel(f"2026-03-10 {moment}")
    assert ("Your session has ended" not in text_of(browser.get(reverse("portal:invoices"), follow=True))) == goes_on


def test_a_busy_session_ends_after_twelve_hours(person, logged_in, travel):
    travel("2026-03-10 08:00")
    person()
    browser = logged_in()
    for moment in (f"{hour:02}:{minute}" for hour in range(8, 20) for minute in (10, 30, 50)):
        travel(f"2026-03-10 {moment}")
        # Saving a session renews the row's own expiry.
        browser.session.save()
        assert is_in(browser)
    travel("2026-03-10 20:01")
    assert not is_in(browser)


def test_a_fragment_of_an_ended_session_reloads_the_page(db, visitor):
    assert visitor().get(reverse("office:customers"), headers={"HX-Request": "true"})["HX-Refresh"] == "true"


def test_a_new_password_ends_other_sessions_and_is_announced(person, logged_in, django_capture_on_commit_callbacks):
    person()
    here, elsewhere = logged_in(), logged_in()
    typed = {"oldpassword": PASSWORD, "password1": "nowe-haslo-2026", "password2": "nowe-haslo-2026"}
    with django_capture_on_commit_callbacks(execute=True):
        here.post(reverse("account_change_password"), typed)
    assert (is_in(here), is_in(elsewhere)) == (True, False)
    assert "Hasło do Twojego konta zostało zmienione" in mail.outbox[0].body


def ask_for_reset(browser, address="ala@example.com", **extra):
    return browser.post(reverse("account_reset_password"), {"email": address}, **extra)


def test_a_reset_link_names_the_site_whatever_the_request_says_and_lasts_an_hour(person, visitor, travel, settings):
    settings.SITE_URL = "https://gaz.example.com"
    travel("2026-03-10 12:00")
    person()
    ask_for_reset(visitor(), headers={"Host": "localhost:666"})
    link = re.search(r"https://gaz\.example\.com(/\S+)", mail.outbox[0].body)[1]
    assert visitor().get(link).status_code == 302
    travel("2026-03-10 13:01")
    assert "over an hour old" in text_of(visitor().get(link))


def test_asking_for_a_reset_does_not_tell_who_has_a_login_even_with_the_mail_down(person, visitor, monkeypatch):
    def refuse(*arguments):
        raise ConnectionRefusedError

    person()
    monkeypatch.setattr("django.core.mail.backends.locmem.EmailBackend.send_messages", refuse)
    assert ask_for_reset(visitor()).url == ask_for_reset(visitor(), "nobody@example.com").url


def test_a_login_leads_only_to_this_site(person, visitor):
    person()
    typed = {"login": "ala", "password": PASSWORD, "next": "https://elsewhere.example/"}
    assert visitor().post(reverse("account_login"), typed).url == "/"


def test_the_log_has_the_events_and_nothing_that_was_typed(person, logged_in, caplog):
    caplog.set_level(logging.INFO, "plomyk.security")
    user = person()
    logged_in("ala@example.com", "wrong-password")
    logged_in().get(reverse("office:home"))
    assert [each.message for each in caplog.records if each.name == "plomyk.security"] == [
        "login_failed login=None",
        f"logged_in login={user.pk}",
        f"refused login={user.pk} view=office:home",
    ]


def test_a_customer_hears_when_their_code_opens_a_login_under_another_address(
    confirmed, django_capture_on_commit_callbacks
):
    customer = world.contract(email="z@example.com").customer
    with django_capture_on_commit_callbacks(execute=True):
        activate(number=customer.number, code=customer.activation_code, email="x@example.com", password=PASSWORD)
    assert [each.to for each in mail.outbox] == [["z@example.com"]]


class TestTheAdmin:
    @pytest.fixture(autouse=True)
    def _without_a_second_factor(self, settings):
        settings.STAFF_NEED_SECOND_FACTOR = False

    def test_no_permission_lets_staff_raise_their_own_rights(self, person, visitor):
        clerk, group = person(is_staff=True), Group.objects.get(name=seed.AUDIT)
        clerk.user_permissions.set(Permission.objects.all())
        typed = {"username": "ala", "is_active": "on", "is_staff": "on", "is_superuser": "on", "name": "x"}
        for page, row in (("user_change", clerk), ("user_password_change", clerk), ("group_change", group)):
            assert visitor(clerk).post(reverse(f"admin:auth_{page}", args=[row.pk]), typed).status_code == 403

    def test_a_clerk_cannot_attach_a_customer_to_their_own_login(self, confirmed, staff):
        browser, customer = staff(seed.SERVICE), world.contract().customer
        typed = {"number": 7, "name": "Nowa Zmyślona", "address": "ul. Bajkowa 1", "user": User.objects.get().pk}
        assert browser.post(reverse("admin:customers_customer_change", args=[customer.pk]), typed).status_code == 302
        assert browser.post(reverse("admin:customers_customer_add"), typed).status_code == 302
        assert not User.objects.get().customers.exists()

    def test_an_address_that_was_replaced_resets_nothing(self, person, visitor):
        user, root = person(), visitor(person("root", is_staff=True, is_superuser=True))
        EmailAddress.objects.create(user=user, email=user.email, primary=True)
        typed = {"username": "ala", "email": "new@example.com", "is_active": "on"}
        root.post(reverse("admin:auth_user_change", args=[user.pk]), typed)
        ask_for_reset(visitor())
        ask_for_reset(visitor(), "new@example.com")
        assert [each.to for each in mail.outbox] == [["new@example.com"]]
