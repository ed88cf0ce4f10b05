import json
import re

import pytest
from allauth.mfa.models import Authenticator
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import User
from django.core import mail
from django.core.management import CommandError
from django.urls import reverse

from config.common.security.demo import demo_password_hash
from tests import world
from tests.security.codes import code_for
from tests.security.conftest import PASSWORD, is_in
from tests.world import text_of

ENROL, ASK = "/accounts/2fa/totp/activate/", "/accounts/2fa/authenticate/"


@pytest.fixture(autouse=True)
def _as_if_committed(travel, monkeypatch):
    travel("2026-03-10 12:00")
    # allauth announces a new app on commit, and the announcement must come while the request lasts.
    monkeypatch.setattr("django.db.transaction.on_commit", lambda callback: callback())


def enrol(browser):
    """Gives the app's secret and the recovery codes."""
    secret = re.search(r'id="secret">(\w+)<', browser.get(ENROL).content.decode())[1]
    codes = browser.post(ENROL, {"code": code_for(secret)}, follow=True).context["unused_codes"]
    return secret, codes


def give(browser, code):
    return text_of(browser.post(ASK, {"code": code}, follow=True))


@pytest.fixture
def clerk(person, logged_in):
    """A browser of a member of staff who has set up an app, the app's secret, and the recovery codes."""
    person(is_staff=True)
    browser = logged_in()
    return browser, *enrol(browser)


@pytest.mark.parametrize("page", ["office:home", "admin:index"])
def test_staff_set_up_an_app_before_they_see_anything(person, logged_in, page):
    person(is_staff=True)
    browser = logged_in()
    assert browser.get(reverse(page)).url == ENROL
    browser.get(ENROL)
    assert "Incorrect code" in text_of(browser.post(ENROL, {"code": "000000"}))
    assert browser.get(reverse(page)).url == ENROL
    enrol(browser)
    assert browser.get(reverse(page)).status_code == 200


def test_the_password_alone_no_longer_logs_in_and_a_code_works_once(clerk, logged_in):
    _browser, secret, _codes = clerk
    first, second, code = logged_in(), logged_in(), code_for(secret)
    assert not is_in(first)
    give(first, code)
    assert "Incorrect code" in give(second, code)
    assert (is_in(first), is_in(second)) == (True, False)


def test_a_recovery_code_works_once(clerk, logged_in):
    _browser, _secret, codes = clerk
    first, second = logged_in(), logged_in()
    give(first, codes[3])
    give(second, codes[3])
    assert (is_in(first), is_in(second)) == (True, False)
    assert first.get(reverse("mfa_download_recovery_codes")).content.decode().split() == codes[:3] + codes[4:]


def test_new_recovery_codes_end_the_old_ones_but_not_the_session(clerk, logged_in):
    browser, _secret, codes = clerk
    browser.post(reverse("mfa_generate_recovery_codes"))
    assert is_in(browser)
    assert "Incorrect code" in give(logged_in(), codes[0])


def test_codes_cannot_be_guessed_at_length(clerk, logged_in):
    _browser, secret, _codes = clerk
    for _guess in range(5):
        give(logged_in(), "000000")
    assert "Too many failed" in give(logged_in(), code_for(secret))


def test_the_database_holds_no_secret_in_the_clear(clerk, logged_in, settings):
    _browser, secret, codes = clerk
    stored = json.dumps(list(Authenticator.objects.values_list("data")))
    assert not any(each in stored for each in (secret, *codes))
    settings.SECRET_KEY = "another"
    browser = logged_in()
    assert "secret key has changed" in give(browser, codes[0])
    assert not is_in(browser)


def test_codes_outlive_a_secret_key_that_is_kept_as_a_fallback(clerk, logged_in, settings):
    _browser, _secret, codes = clerk
    settings.SECRET_KEY, settings.SECRET_KEY_FALLBACKS = "another", [settings.SECRET_KEY]
    browser = logged_in()
    give(browser, codes[0])
    assert is_in(browser)


def test_a_session_from_before_the_enrolment_ends(person, logged_in):
    person(is_staff=True)
    stolen = logged_in()
    enrol(logged_in())
    assert stolen.get(reverse("office:home")).url.startswith(reverse("account_login"))


def test_a_customer_may_choose_it_and_give_it_up(person, logged_in):
    person()
    browser = logged_in()
    assert is_in(browser)
    enrol(browser)
    assert not is_in(logged_in())
    browser.post(reverse("mfa_deactivate_totp"))
    assert (is_in(browser), is_in(logged_in())) == (True, True)
    assert [re.search("(wy?łączono)", each.body)[1] for each in mail.outbox] == ["włączono", "wyłączono"]


def test_a_customer_who_becomes_staff_must_set_it_up(person, logged_in):
    person()
    browser = logged_in()
    User.objects.update(is_staff=True)
    assert browser.get(reverse("office:home")).url == ENROL


def test_staff_who_change_phones_go_straight_on_to_the_new_app(clerk):
    browser, _secret, _codes = clerk
    assert browser.post(reverse("mfa_deactivate_totp"), follow=True).request["PATH_INFO"] == ENROL
    enrol(browser)
    assert is_in(browser)


@pytest.mark.parametrize("page", ["mfa_deactivate_totp", "mfa_view_recovery_codes", "mfa_generate_recovery_codes"])
def test_a_desk_left_unattended_gives_nothing_away(clerk, travel, page):
    browser, _secret, _codes = clerk
    travel("2026-03-10 12:06")
    asking = browser.get(reverse(page)).url
    assert asking.startswith(reverse("account_reauthenticate"))
    browser.post(asking, {"password": PASSWORD})
    assert browser.get(reverse(page)).status_code == 200


def test_the_admins_own_form_logs_nobody_in(clerk, person, visitor):
    person("root", is_staff=True, is_superuser=True)
    for browser in (clerk[0], visitor()):
        before = browser.session.get("_auth_user_id")
        browser.post(reverse("admin:login"), {"username": "root", "password": PASSWORD})
        assert browser.session.get("_auth_user_id") == before


def test_only_the_demos_own_logins_go_without(person, logged_in):
    demo = User.objects.create(username="demo", password=demo_password_hash(PASSWORD), is_staff=True)
    person("same-password", is_staff=True)
    assert (is_in(logged_in("demo")), is_in(logged_in("demo")), is_in(logged_in("same-password"))) == (
        True,
        True,
        False,
    )
    demo.set_password(PASSWORD)
    demo.save()
    assert not is_in(logged_in("demo"))


def test_an_administrator_resets_a_lost_app(clerk, person, logged_in):
    lost, _secret, _codes = clerk
    person("root", is_staff=True, is_superuser=True)
    root, pk = logged_in("root"), User.objects.get(username="ala").pk
    enrol(root)
    url = reverse("admin:auth_user_reset_second_factor", args=[pk])
    assert url in root.get(reverse("admin:auth_user_change", args=[pk])).content.decode()
    root.post(url)
    assert is_in(lost)
    root.post(url, {"is_identified": "on"})
    assert lost.get(reverse("office:home")).url.startswith(reverse("account_login"))
    assert logged_in().get(reverse("office:home")).url == ENROL
    assert LogEntry.objects.get().object_repr == "ala"


def test_the_command_resets_it_too(clerk):
    world.command("reset_second_factor", "ala")
    assert not Authenticator.objects.exists()
    for login, cause in (("ala", "does not use"), ("ola", "no login")):
        with pytest.raises(CommandError, match=cause):
            world.command("reset_second_factor", login)
